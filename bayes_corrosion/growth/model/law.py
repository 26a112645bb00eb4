"""What a growth model is: a curve, its priors, and how locations and gauges are treated."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

import numpy as np

from bayes_corrosion.core.distributions import Prior, Priors, PriorSpec
from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference import compat

#: Every law that has been defined, a user's own included.
LAWS: dict[str, type["GrowthModel"]] = {}
_POOLINGS = ("partial", "complete")


@dataclass(frozen=True, kw_only=True, repr=False)
class GrowthModel:
    """An immutable description of how loss grows. `bayes_corrosion.fit` turns it into a posterior.

    A new law is a subclass with a ``name``, a ``curve`` and its ``shape_priors``; see ``docs/models.md``.

    Parameters
    ----------
    priors
        Replacements by name: text such as ``"lognormal(mean=2 mpy, cov=0.25)"``, a distribution in mm and
        years, or a number, which fixes the parameter. `priors_for` lists the names.
    gauge
        The gauge's error, as a `Gauge` or as its standard deviation (``"0.1 mm"``).
    pooling
        ``"partial"``: locations differ but inform one another. ``"complete"``: they share one curve.
    troubles
        False leaves out changes of rate, renewals, outliers and the errors that a campaign or a batch shares. That
        is the textbook model, for comparing with a closed form. It is unsafe on a real plant.
    """

    priors: Mapping[str, PriorSpec] = field(default_factory=dict)
    gauge: Gauge | str | None = None
    pooling: str = "partial"
    troubles: bool = True

    family: ClassVar[str] = "growth"
    name: ClassVar[str]
    title: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()
    #: ``curve(xp, t, **shape)``: the loss's shape, rising from zero. ``xp`` is NumPy, JAX or PyTensor.
    curve: ClassVar[Callable[..., Any]]
    shape_priors: ClassVar[tuple[Prior, ...]] = ()
    #: The shape parameters that differ between locations. The rate always does.
    varying: ClassVar[tuple[str, ...]] = ()
    #: The arguments of ``curve`` that are covariates. Each is the start of its column's header.
    covariates: ClassVar[tuple[str, ...]] = ()
    #: If true, the curve is scaled so that ``rate`` is the average rate over the ages that were read.
    rate_is_average: ClassVar[bool] = True
    needs_age: ClassVar[bool] = True
    #: For a curve with several shape parameters: the visits that a quarter of the series must have by default.
    fewest_visits: ClassVar[int] = 1
    #: The sampler's target acceptance where the usual one is too low, as for a curve with a sharp bend.
    target_accept: ClassVar[float | None] = None
    #: Whether specimens, too, need chains of the full length.
    is_slow_to_mix: ClassVar[bool] = False
    process_priors: ClassVar[tuple[Prior, ...]] = ()
    problem_type: ClassVar[type[Problem]] = Problem

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "curve"):
            raise TypeError(f"{cls.__name__} needs a static method curve(xp, t, ...).")
        arguments = set(list(inspect.signature(cls.curve).parameters)[2:])
        named = {prior.name for prior in cls.shape_priors}
        if unmatched := (arguments ^ {*named, *cls.covariates}) | (set(cls.varying) - named):
            raise TypeError(
                f"{cls.__name__}: curve, shape_priors, covariates and varying disagree on {sorted(unmatched)}."
            )
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()
        cls.title = vars(cls).get("title", cls.name.replace("_", " ").capitalize())
        cls.aliases = vars(cls).get("aliases", ())
        LAWS[cls.name] = cls

    def __post_init__(self) -> None:
        if self.pooling not in _POOLINGS:
            raise unknown_choice("pooling", self.pooling, _POOLINGS)
        object.__setattr__(self, "priors", dict(self.priors))
        if isinstance(self.gauge, str | int | float):
            object.__setattr__(self, "gauge", Gauge.from_error(self.gauge))

    def bind(self, readings: Readings) -> Problem:
        return self.problem_type(self, readings)

    def shape_priors_for(self, readings: Readings) -> tuple[Prior, ...]:
        """For a law whose usual shape differs with the kind of readings."""
        return self.shape_priors

    def priors_for(self, readings: Readings) -> Priors:
        """The priors that a fit to these readings uses. They depend on the kind of data, never on its values."""
        return self.bind(readings).priors

    def to_pymc(self, readings: Readings) -> Any:
        """A `pm.Model` whose variables are those of a fit's ``idata``, for PyMC's own functions."""
        compat.arviz()
        from bayes_corrosion.growth.model.pymc_model import pymc_model  # PyMC takes seconds to import

        return pymc_model(self.bind(readings))

    def objection(self, readings: Readings) -> str | None:
        """Any reason why this model does not suit readings of this kind. Their values play no part."""
        if self.needs_age and not readings.age_known:
            return "it needs the true age"
        if np.quantile(readings.visits, 0.75) < self.fewest_visits:
            return f"it needs series of {self.fewest_visits} or more visits"
        return None

    def to_dict(self) -> dict[str, Any]:
        gauge = asdict(self.gauge) if isinstance(self.gauge, Gauge) else None
        return {"name": self.name, "pooling": self.pooling, "gauge": gauge, "troubles": self.troubles}

    def __repr__(self) -> str:
        changed = {"priors": dict(self.priors), "gauge": self.gauge, "pooling": self.pooling}
        shown = [f"{key}={value!r}" for key, value in changed.items() if value and value != "partial"]
        return f"{type(self).__name__}({', '.join(shown if self.troubles else [*shown, 'troubles=False'])})"
