"""What a model of one table must supply so that it can be fitted, compared and saved."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Prior, Priors, PriorSpec, merge_priors
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import columns_of, draw_priors
from bayes_corrosion.inference.families import import_room
from bayes_corrosion.inference.sampler import Target, as_data
from bayes_corrosion.inference.variables import scalar

if TYPE_CHECKING:
    from bayes_corrosion.tables.record import Record

#: Unknowns by name: PyTensor variables, or draws as (draw, 1) and (draw, member).
Values = Mapping[str, Any]
_REGISTRY: dict[str, dict[str, type["Model"]]] = {}


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """An immutable description. `bayes_corrosion.fit` turns it into a posterior.

    Attributes
    ----------
    priors
        Replacements by name: text such as ``"lognormal(2, 0.5)"``, a distribution, or a number, which fixes the
        unknown. `priors_for` lists the names.
    """

    priors: Mapping[str, PriorSpec] = field(default_factory=dict)

    #: The package that holds the model. Only models of one family can be compared.
    family: ClassVar[str]
    name: ClassVar[str]
    title: ClassVar[str]
    #: Sampler settings that suit it better than the usual ones.
    sampling: ClassVar[Mapping[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            _REGISTRY.setdefault(cls.family, {})[cls.name] = cls

    @abstractmethod
    def bind(self, readings: Any) -> "Problem": ...

    def priors_for(self, readings: "Record") -> Priors:
        """The priors that a fit to these readings uses."""
        return self.bind(readings).priors

    def to_pymc(self, readings: "Record") -> Any:
        """A `pm.Model` whose variables are those of a fit's ``idata``, for PyMC's own functions."""
        return self.bind(readings).to_pymc()

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name} | {
            each.name: getattr(self, each.name) for each in fields(self) if each.name != "priors"
        }


def model_named(family: str, name: str) -> Any:
    import_room(family, "model")
    known, plain = _REGISTRY[family], name.lower().replace("-", "_").replace("é", "e")
    if plain not in known:
        raise unknown_choice("model", name, known)
    return known[plain]


class Problem(ABC):
    """A model bound to readings. Its formulas take an array namespace ``xp``, and serve NumPy and PyTensor."""

    #: The observed quantity's name in ArviZ's groups, and its values.
    quantity: str
    observed: np.ndarray
    #: Whether the posterior is near enough to a Gaussian for its curvature to set the sampler's axes.
    is_compact: ClassVar[bool] = False
    #: Whether `log_likelihood` sums to that of all the readings. If not, `log_terms` must.
    is_independent: ClassVar[bool] = True

    def __init__(self, model: Any, readings: Any, defaults: Iterable[Prior], lengths_need_units: bool = False) -> None:
        self.model, self.readings = model, readings
        self.priors = merge_priors(defaults, model.priors, lengths_need_units)
        self.coords: dict[str, list[str]] = {}
        self.notes: list[Check] = []

    @abstractmethod
    def build(self, data: Values) -> None:
        """Add the unknowns and the likelihood to the current `pm.Model`.

        ``data`` holds the `pm.Data` of `data`. It is called on the copy that `with_data` makes of them.
        """

    @abstractmethod
    def log_likelihood(self, xp: Any, values: Values) -> Any:
        """Of each observation, along the last axis."""

    @abstractmethod
    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        """New observations, as (draw, observation)."""

    @abstractmethod
    def checks(self, values: Values, rng: np.random.Generator) -> list[Check]:
        """Whether the fitted model describes the readings."""

    @abstractmethod
    def answers(self, values: Values) -> tuple[np.ndarray, str]:
        """What users will ask of the fit, as (draw, answer), and its name; to see how much the priors decide."""

    def constants(self) -> Mapping[str, np.ndarray]:
        """What else is known of each observation."""
        return {}

    def data(self) -> dict[str, Any]:
        """Every number in the graph that depends on what was observed, so that one compilation serves other data."""
        return {"observed": self.observed}

    def with_data(self, data: Values) -> Self:
        """A copy whose formulas read these values of `data`. A class that overrides one overrides both."""
        other = copy.copy(self)
        other.observed = data["observed"]
        return other

    def layout(self) -> Hashable:
        """What else in the graph can differ between two sets of readings of one design."""
        return None

    def guesses(self) -> dict[str, float]:
        """Starting values, where the prior's median is a poor one."""
        return {}

    def start(self) -> dict[str, Any]:
        guesses = self.guesses()
        return {
            name: np.clip(guesses.get(name, prior.median), *prior.quantile([1e-9, 1 - 1e-9]))
            for name, prior in self.priors.items()
        }

    def prior_draws(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Named as in the posterior, and made without the graph."""
        return draw_priors(self.priors, count, rng)

    def rebound(self, readings: Any) -> Self:
        """The problem of simulated readings, in a layout that others of the design are likely to share."""
        return self.model.bind(readings)

    def target(self) -> Target:
        compat.arviz()
        import pymc as pm

        with compat.graph_work(), pm.Model(coords=self.coords) as model:
            data = as_data(self.data())
            self.with_data(data).build(data)
        if not model.free_RVs:
            raise InputError("Every unknown is fixed, so there is nothing to fit. Give one of them a distribution.")
        start, guesses = {}, self.start()
        for variable in model.free_RVs:
            if variable.name in guesses:
                start[variable.name] = guesses[variable.name]
            elif variable.name.endswith("_raw"):
                start[variable.name] = np.zeros(variable.type.shape)
        kept = [each.name for each in (*model.free_RVs, *model.deterministics) if not each.name.endswith("_raw")]
        return Target(model, kept, start, finds_basis=self.is_compact)

    def declare(self) -> None:
        """Add each variable of the posterior to the current `pm.Model`, under its own name, with no likelihood."""
        for name, prior in self.priors.items():
            scalar(name, prior)

    def log_terms(self, values: Values) -> Any:
        """Terms in PyTensor that sum to the log likelihood of the variables of `declare`."""
        import pytensor.tensor as pt

        return self.log_likelihood(pt, values)

    def to_pymc(self) -> Any:
        """The posterior of `target`, without the sampler's coordinates."""
        compat.arviz()
        import pymc as pm

        from bayes_corrosion.inference.observed import observe

        fixed = {name: prior.median for name, prior in self.priors.items() if prior.is_fixed}

        def whole(draws: Values) -> Values:
            count = len(next(iter(draws.values())))
            return columns_of({name: np.full(count, value) for name, value in fixed.items()} | dict(draws))

        coords = {**self.coords, "reading": np.arange(len(self.observed))}
        with compat.graph_work(), pm.Model(coords=coords) as model:
            self.declare()
            observe(
                self.quantity,
                self.observed,
                lambda values: self.log_terms({name: scalar(name, self.priors[name]) for name in fixed} | dict(values)),
                lambda draws, rng: self.replicate(whole(draws), rng),
                None if self.is_independent else lambda draws, rng: self.log_likelihood(np, whole(draws)),
            )
        return model


def require_readings(readings: Any, kind: type, model: Model, reader: str) -> None:
    if not isinstance(readings, kind):
        raise InputError(
            f"{type(model).__name__} needs {kind.__name__}, not {type(readings).__name__}. Read them with {reader}."
        )


def thinned(values: Values, most: int) -> dict[str, np.ndarray]:
    count = len(next(iter(values.values())))
    return {name: each[:: -(-count // most)] for name, each in values.items()}
