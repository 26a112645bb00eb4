"""Several fits to the same readings, and their weighted mix."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from bayes_corrosion.checks import Check, worst_first
from bayes_corrosion.decisions.outlook import Outlook
from bayes_corrosion.fits.answers import Answers
from bayes_corrosion.fits.result import Fit, checks_html
from bayes_corrosion.readings import Readings


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answers):
    """Models fitted to the same readings. Its answers are those of their stacked mix.

    Attributes
    ----------
    fits
        One `Fit` per model, by name; ``comparison[name]`` is short for it.
    table
        A row per model, heaviest first: its ``weight`` in the mix, ``elpd_loo`` with ``p_loo``, the difference
        from the best (``elpd_diff``) with its ``diff_se``, and ``elpd_last`` for the hidden last readings.
    """

    readings: Readings
    fits: Mapping[str, Fit]
    table: pd.DataFrame
    checks: tuple[Check, ...]

    @property
    def weights(self) -> dict[str, float]:
        return self.table["weight"].to_dict()

    @property
    def best(self) -> Fit:
        """The fit with the most weight."""
        return self.fits[self.table.index[0]]

    @cached_property
    def outlook(self) -> Outlook:
        members = [(self.fits[name].paths, weight) for name, weight in self.weights.items()]
        return Outlook(members, self.best.sampling.seed)

    def save(self, path: str | Path) -> None:
        from bayes_corrosion.fits.storage import save

        save(self, Path(path))

    def __getitem__(self, name: str) -> Fit:
        return self.fits[name]

    def __repr__(self) -> str:
        notable = [str(check) for check in worst_first(self.checks) if check.status != "ok"]
        return "\n".join([repr(self.table), *notable])

    def _repr_html_(self) -> str:
        return self.table._repr_html_() + checks_html(self.checks)
