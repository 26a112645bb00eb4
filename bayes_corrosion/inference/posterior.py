"""What every fit and every comparison has, whatever it is of."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import all_draws, columns_of
from bayes_corrosion.inference.settings import Sampling


class Saved(Checked):
    def save(self, path: str | Path) -> None:
        """Write one netCDF file that `bayes_corrosion.load` reads. An interrupted write harms nothing."""
        from bayes_corrosion.inference.storage import save

        save(self, Path(path))


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Saved):
    """A model fitted to readings.

    Attributes
    ----------
    idata
        ArviZ's own object, in mm and years.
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

    @staticmethod
    def restore_readings(saved: Mapping[str, Any]) -> Any:
        raise NotImplementedError

    @classmethod
    def restore_model(cls, saved: Mapping[str, Any], priors: Priors) -> Any:
        raise NotImplementedError

    @staticmethod
    def restore_sampling(saved: Mapping[str, Any]) -> Any:
        return Sampling(**saved)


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


Member = TypeVar("Member", bound=Posterior)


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

    def __getitem__(self, name: str) -> Member:
        return self.fits[name]

    def __repr__(self) -> str:
        return self._text(repr(self.table))

    def _repr_html_(self) -> str:
        return self._html(self.table)


def estimates(draws: np.ndarray, index: Any, name: str) -> pd.DataFrame:
    """The median and central 90% interval of each column of ``draws``."""
    found = np.quantile(draws, LEVELS, axis=0, method="inverted_cdf").T
    return pd.DataFrame(found, pd.Index(index, name=name), list(INTERVAL))
