"""The posterior of the deepest pit."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import parse_times
from bayes_corrosion.decisions.depths import one_pit, parse_depth_limit
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.extremes.model.maxima import Gumbel
from bayes_corrosion.extremes.model.tail import require_ratio
from bayes_corrosion.extremes.read import DeepPits, read_deep_pits
from bayes_corrosion.extremes.simulate import simulate_pits
from bayes_corrosion.inference.model_fit import ModelFit
from bayes_corrosion.inference.posterior import estimates

_STRATA = 100
_PLAN_STRIDE = 11  # shares no factor with the strata, so that every one is kept


class ExtremesFit(ModelFit):
    """``area_ratio`` is the whole area over one patch's. Answers are in the input's unit, at ages ``at`` in years.

    They include the uncertainty of the parameters. An area no smaller than that inspected is taken to contain it.
    """

    family = "extremes"
    readings: DeepPits
    read = staticmethod(read_deep_pits)
    simulate = staticmethod(simulate_pits)
    restore_readings = DeepPits.from_dict

    @cached_property
    def maximum_likelihood(self) -> dict[str, float] | None:
        """The Gumbel fit to the patches' maxima, whichever model this is; None where it has no peak."""
        found, unit = Gumbel().bind(self.readings).maximum_likelihood(), self.readings.units["depth"].factor
        return found and {name: value / (1 if name == "exponent" else unit) for name, value in found.items()}

    def _times(self, at: Any) -> np.ndarray:
        if at is None:
            return np.array([self.problem.last_time])
        if not self.problem.grows:
            raise InputError("One inspection cannot show how pits deepen. Add another, with a column of ages.")
        return np.maximum(parse_times(at, "at"), 1e-12)

    def _seen(self, area_ratio: float, times: np.ndarray) -> np.ndarray:
        """The deepest pit measured by each time, which is still there."""
        require_ratio(area_ratio)
        table = self.readings.table[self.readings.table["bound"] >= 0]
        is_within = area_ratio >= self.problem.patches * (1 - 1e-9)
        return np.array(
            [table["depth"][~(table["time"] > time)].to_numpy().max(initial=0) * is_within for time in times]
        )

    def deepest_draws(self, area_ratio: float, at: Any = None) -> np.ndarray:
        """As (draw, time)."""
        times, count = self._times(at), len(self.values["scale"])
        seen = self._seen(area_ratio, times)
        # Evenly spread chances, shifted for each draw, leave no noise but the posterior's own.
        shares = (np.arange(_STRATA) + (np.arange(count)[:, None] * 0.6180339887 + 0.5) % 1) / _STRATA
        depths = [
            self.problem.depth_exceeded_by(self.values, -np.log(shares) / area_ratio, time).ravel() for time in times
        ]
        return np.maximum(np.transpose(depths), seen) / self.readings.units["depth"].factor

    def deepest(self, area_ratio: float, at: Any = None) -> pd.DataFrame:
        """The deepest pit of the whole area: by default at the latest inspection."""
        times = self._times(at)
        return pd.concat(
            estimates(self.deepest_draws(area_ratio, None if at is None else time), [time], "time") for time in times
        )

    def failure_probability(self, limit: str, area_ratio: float, at: Any = None) -> pd.Series:
        """The chance that some pit has reached the depth ``limit``, such as the wall's thickness."""
        depth, times = parse_depth_limit(limit), self._times(at)
        is_seen = self._seen(area_ratio, times) >= depth * (1 - 1e-12)
        chances = -np.expm1(-area_ratio * self.problem.deeper(np, self.values, depth, times)).mean(axis=0)
        return pd.Series(np.where(is_seen, 1.0, chances), pd.Index(times, name="time"), name="pf")

    def plan(self, limit: str, area_ratio: float, **terms: Any) -> Plan:
        """When to look for the deepest pit again. The ``terms`` are those of `Fit.plan`."""
        unit, age = self.readings.units["depth"], self._times(self.problem.last_time)

        def depths(ages: np.ndarray) -> np.ndarray:
            return unit.factor * np.hstack([self.deepest_draws(area_ratio, each)[::_PLAN_STRIDE] for each in ages])

        seen = self._seen(area_ratio, age)[0]
        fleet = one_pit("deepest pit", depths, age[0], seen, limit, unit, self.sampling.seed)
        return make_plan(fleet, Terms.parse(**terms), self.checks)
