"""What every fit and every comparison has, whatever it is of."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors, PriorSpec
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import all_draws, columns_of
from bayes_corrosion.inference.families import import_room
from bayes_corrosion.inference.labels import label_units
from bayes_corrosion.inference.saving import Saved
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.inference.trials import Trial

_FIT_TYPES: dict[str, type["Posterior"]] = {}


@dataclass(frozen=True)
class Shared:
    """What `compare` gives to all of its models. Each takes those of the ``priors`` that it has."""

    priors: Mapping[str, PriorSpec]
    gauge: Any = None

    def refuse_gauge(self) -> None:
        if self.gauge is not None:
            raise InputError("Only growth models take a gauge. Leave it out.")

    def priors_of(self, models: Mapping[str, Any], readings: Any) -> dict[str, dict[str, PriorSpec]]:
        """Each model's own priors, with those of the shared ones that it has."""
        known = {name: list(model.priors_for(readings)) if self.priors else [] for name, model in models.items()}
        valid = dict.fromkeys(name for each in known.values() for name in each)
        for name in self.priors:
            if name not in valid:
                raise unknown_choice("prior", name, valid)
        return {
            name: {**model.priors, **{key: spec for key, spec in self.priors.items() if key in known[name]}}
            for name, model in models.items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Saved):
    """A model fitted to readings.

    A family has one subclass, in its ``fit`` room, which says how its models are fitted (`of`), compared (`compared`),
    tried on simulated data (`trial`) and restored from a file.

    Attributes
    ----------
    idata
        ArviZ's own object, in mm and years. Its variables have the attribute ``units``.
    checks
        The records of the readings' checks and of this fit's.
    """

    model: Any
    readings: Any
    priors: Priors
    idata: Any
    checks: tuple[Check, ...]
    sampling: Any
    versions: Mapping[str, str]

    family: ClassVar[str]
    trial_needs_readings: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        if "family" in vars(cls):
            _FIT_TYPES[cls.family] = cls

    def __post_init__(self) -> None:
        label_units(self.idata, self.priors, self._units())

    def _units(self) -> dict[str, str]:
        """Of the variables whose names and priors do not tell them."""
        return {}

    @staticmethod
    def as_model(given: Any) -> Any:
        """For a family whose models may also be given by name."""
        return given

    @classmethod
    def of(cls, model: Any, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Self:
        """The work of `bayes_corrosion.fit`."""
        raise NotImplementedError

    @classmethod
    def compared(
        cls, models: Mapping[str, Any], readings: Any, shared: Shared, progress: bool, keywords: Mapping[str, Any]
    ) -> "Ranking[Any]":
        """The work of `bayes_corrosion.compare`."""
        raise InputError(f"Models of {cls.family} cannot be compared. Fit each alone.")

    @classmethod
    def trial(cls, model: Any, readings: Any, keywords: Mapping[str, Any]) -> Trial:
        """What `bayes_corrosion.check_calibration` repeats."""
        raise NotImplementedError

    @classmethod
    def ranking(
        cls, readings: Any, fits: Mapping[str, Any], table: pd.DataFrame, checks: tuple[Check, ...]
    ) -> "Ranking[Any]":
        return Ranking(readings, fits, table, checks)

    @staticmethod
    def restore_readings(saved: Mapping[str, Any]) -> Any:
        raise NotImplementedError

    @classmethod
    def restore_model(cls, saved: Mapping[str, Any], priors: Priors) -> Any:
        raise NotImplementedError

    @staticmethod
    def restore_sampling(saved: Mapping[str, Any]) -> Any:
        return Sampling(**saved)

    def _record(self, name: str) -> dict[str, Any]:
        return {
            "name": name,
            "model": self.model.to_dict(),
            "priors": [prior.to_dict() for prior in self.priors.values()],
            "groups": list(compat.groups_of(self.idata)),
            "checks": [check.to_dict() for check in self.checks],
            "sampling": asdict(self.sampling),
            "versions": self.versions,
        }

    def _contents(self) -> tuple[dict[str, Any], list[Any]]:
        record = {"kind": f"{self.family}_fit", "readings": self.readings.to_dict(), "fits": [self._record("")]}
        return record, [self.idata]


def fit_type(family: str) -> type[Posterior]:
    if family not in _FIT_TYPES:
        import_room(family, "fit")
    if family not in _FIT_TYPES:
        raise InputError(f"No family of models is called {family!r}. Import its fit, or upgrade bayes_corrosion.")
    return _FIT_TYPES[family]


class Tabulated(Posterior):
    """A posterior with a handful of unknowns, each of which has a prior of its name."""

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """Every unknown with its chains joined, the fixed ones included."""
        return all_draws(compat.groups_of(self.idata)["posterior"], self.priors)

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        """The `draws` as columns, which broadcast against a row of times or depths."""
        return columns_of(self.draws)

    @cached_property
    def problem(self) -> Any:
        """The model bound to its readings. It is for plots and studies, and may change between releases."""
        return self.model.bind(self.readings)

    @property
    def table(self) -> pd.DataFrame:
        """Each unknown's median and central 90% interval."""
        rows = {
            name: [*np.quantile(self.draws[name], LEVELS), prior.unit, prior.is_fixed]
            for name, prior in self.priors.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=[*INTERVAL, "unit", "fixed"]).rename_axis("unknown")

    def __repr__(self) -> str:
        return self._text(f"{self.model.title} fitted to {self.readings!r}", self.table.to_string())

    def _repr_html_(self) -> str:
        return self._html(self.table)


Member = TypeVar("Member", bound=Posterior, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Saved, Generic[Member]):
    """Models fitted to the same readings.

    Attributes
    ----------
    fits
        One for each model, by name; ``comparison[name]`` is short for it.
    table
        A row per model, heaviest first: its ``weight``, ``elpd_loo`` with ``p_loo``, and the difference from the
        best (``elpd_diff``) with its ``diff_se``.
    """

    readings: Any
    fits: Mapping[str, Member]
    table: pd.DataFrame
    checks: tuple[Check, ...]

    @property
    def weights(self) -> dict[str, float]:
        return self.table["weight"].to_dict()

    @property
    def best(self) -> Member:
        """The fit with the most weight."""
        return self.fits[self.table.index[0]]

    @property
    def format_version(self) -> int:
        return max(fit.format_version for fit in self.fits.values())

    def __getitem__(self, name: str) -> Member:
        return self.fits[name]

    def _contents(self) -> tuple[dict[str, Any], list[Any]]:
        record = {
            "kind": f"{self.best.family}_comparison",
            "readings": self.readings.to_dict(),
            "fits": [self[name]._record(name) for name in self.table.index],
            "table": self.table.astype(object).where(self.table.notna(), None).to_dict("list"),
            "checks": [check.to_dict() for check in self.checks],
        }
        return record, [self[name].idata for name in self.table.index]

    def __repr__(self) -> str:
        return self._text(repr(self.table))

    def _repr_html_(self) -> str:
        return self._html(self.table)


def estimates(draws: np.ndarray, index: Any, name: str) -> pd.DataFrame:
    """The median and central 90% interval of each column of ``draws``."""
    found = np.quantile(draws, LEVELS, axis=0, method="inverted_cdf").T
    return pd.DataFrame(found, pd.Index(index, name=name), list(INTERVAL))
