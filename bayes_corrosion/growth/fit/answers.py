"""The questions that one fit and a mix of fits answer alike."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.decisions.costs import Amount
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.growth.assessment.assessing import Assessment, assess, unread_forecast
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.growth.assessment.walls import LimitState, plan_walls
from bayes_corrosion.growth.fit.updating import update
from bayes_corrosion.growth.limits.code import Limit, limits_of
from bayes_corrosion.growth.model.unread import with_unread
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference.posterior import estimates


class Answers(ABC):
    """Tables are in the input's unit and in years, worst location first. Intervals are central 90% ones.

    ``limit`` is the least allowed thickness or the greatest allowed loss, with its unit, or a `growth.Code`; by
    default it comes from the file's required thickness.
    ``horizon`` counts from the last reading, and ``at`` from installation.
    """

    readings: Readings
    checks: tuple[Check, ...]

    @property
    @abstractmethod
    def outlook(self) -> Outlook:
        """The draws behind the answers."""

    def assess(
        self, limit: Limit = None, horizon: Amount | None = None, at: Amount | Sequence[Amount] = ()
    ) -> Assessment:
        """Every answer at once, with the hand calculation and the circuits."""
        return assess(self.outlook, Question.parse(self.readings, limit, horizon, _listed(at)))

    def rate(self) -> pd.DataFrame:
        """The instantaneous rate at the last reading, beside the two hand rates."""
        locations = self.assess(horizon=1).locations
        return _estimate(locations, "rate").join(locations[["long_term_rate", "short_term_rate"]])

    def forecast(self, at: Amount | Sequence[Amount] = (), limit: Limit = None) -> pd.DataFrame:
        """What a new reading would show and, given a limit, the chance that the true wall has reached it."""
        return self.assess(limit, at=at).forecast.dropna(axis="columns", how="all")

    def forecast_unread(
        self, places: pd.DataFrame, at: Amount | Sequence[Amount] = (), limit: Limit = None
    ) -> pd.DataFrame:
        """As `forecast`, for new parts at places that have no readings.

        ``places`` has a row for each, labelled by its name, and a column for each covariate under its header. It may
        have ``site`` and ``material`` too, and for walls must have ``nominal``, in the input's unit.
        """
        outlook, readings = self.outlook, with_unread(self.readings, places)
        foreseen = Outlook(outlook.members, outlook.weights, readings, outlook.seed)
        forecast = unread_forecast(foreseen, Question.parse(readings, limit, None, _listed(at)))
        return forecast.dropna(axis="columns", how="all")

    def covariate_effects(self) -> pd.DataFrame:
        """What each covariate multiplies the rate by, from its ``low_value`` to its ``high_value``, the others held."""
        paths = self.outlook.heaviest
        covariates, ends = paths.problem.covariates, self.readings.covariates.quantile([0.1, 0.9])
        slopes = paths.draws.get("covariate_effect", np.empty((1, 0)))
        factors = np.exp(slopes * np.diff(covariates.standardised(ends), axis=0))
        low, high = ends[covariates.names].to_numpy()
        return estimates(factors, covariates.names, "covariate").assign(low_value=low, high_value=high)

    def remaining_life(self, limit: Limit = None, horizon: Amount | None = None) -> pd.DataFrame:
        """Years from the last reading (``inf`` beyond the horizon), the chance of failure within the horizon,
        and the hand calculation's life."""
        locations = self._with_limit(limit, horizon).locations
        return _estimate(locations, "life").join(locations[["pf_horizon", "hand_life"]])

    def failure_probability(self, limit: Limit = None, horizon: Amount | None = None) -> pd.DataFrame:
        """Year by year: the chance of failure by then, during that year, and during it given survival so far."""
        return self._with_limit(limit, horizon).failure_probability

    def plan(
        self, limit: Limit | LimitState = None, *, variables: Mapping[str, Any] | None = None, **terms: Any
    ) -> Plan:
        """When to inspect each location and, given costs, when to repair it.

        Parameters
        ----------
        limit, variables
            An amount or a `growth.Code`; or your own
            limit state ``g(wall, ...)`` with its random variables, as `reliability` takes them.
            The wall is in the input's unit, and failure is ``g <= 0``.
        **terms
            ``target_pf`` (0.001 a year), ``max_interval`` (10 years; ``None`` or ``"none"`` for no cap), ``horizon``
            (50 years), ``as_of``, ``costs`` (a `decisions.Costs`), ``techniques`` (of `decisions.Technique`), and
            ``budget`` with ``campaign_in`` and ``campaign_gap``; ``risk_based``, ``class_cap``, ``turnaround``,
            ``turnaround_every``, ``circuit_target`` and ``consequence``. They are described in ``docs/plan.md``.
        """
        return plan_walls(self.outlook, limit, variables, Terms.parse(**terms), self.checks)

    def update(self, readings: Any, *, progress: bool | None = None, **sampling: Any) -> Any:
        """Add new readings to these and fit them all afresh, with the same models, priors, gauge and settings.

        ``readings`` are `Readings` or a DataFrame. Any that are here already count once.
        """
        return update(self, readings, progress=progress, **sampling)

    def _with_limit(self, limit: Limit, horizon: Amount | None) -> Assessment:
        if limits_of(self.readings, limit).table["limit"].isna().all():
            raise InputError('The readings give no required thickness. Pass a limit, such as limit="7 mm".')
        return self.assess(limit, horizon)


def _listed(at: Amount | Sequence[Amount]) -> list[Amount]:
    return [at] if isinstance(at, str) else np.ravel(np.array(at, dtype=object)).tolist()


def _estimate(locations: pd.DataFrame, prefix: str) -> pd.DataFrame:
    return locations[[f"{prefix}_{name}" for name in INTERVAL]].set_axis(list(INTERVAL), axis="columns")
