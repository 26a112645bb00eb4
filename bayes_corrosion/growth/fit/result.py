"""One growth model's posterior, and the weighted mix of several."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.versions import versions
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.fit.answers import Answers
from bayes_corrosion.growth.fit.fitting import as_readings, examine, refuse_if_too_large
from bayes_corrosion.growth.fit.sampling import sample
from bayes_corrosion.growth.fit.weights import weigh
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.model.selection import as_growth_model, model_from_dict, suitable_models
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.simulate import GrowthTrial
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.posterior import Posterior, Ranking, Shared
from bayes_corrosion.inference.scoring import Scores
from bayes_corrosion.inference.settings import Sampling


class Fit(Posterior, Answers):
    """A growth model fitted to readings.

    ``idata`` has the groups ``posterior``, ``sample_stats``, ``prior``, ``prior_predictive``, ``posterior_predictive``,
    ``log_likelihood``, ``observed_data`` and ``constant_data``.
    """

    family = "growth"
    model: GrowthModel
    readings: Readings
    restore_readings = Readings.from_dict
    restore_model = staticmethod(model_from_dict)
    as_model = staticmethod(as_growth_model)

    @classmethod
    def of(cls, model: GrowthModel, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Self:
        settings, problem = Sampling.from_keywords(keywords), model.bind(as_readings(readings))
        refuse_if_too_large([problem], settings)
        return cls._scored(problem, settings, progress, hide_last=False)[0]

    @classmethod
    def compared(
        cls,
        models: Mapping[str, GrowthModel],
        readings: Any,
        shared: Shared,
        progress: bool,
        keywords: Mapping[str, Any],
    ) -> "Comparison":
        """With no ``models``, those that suit the readings."""
        settings, readings, checks = Sampling.from_keywords(keywords), as_readings(readings), []
        if not models:
            suitable, check = suitable_models(readings)
            models, checks = {model.name: model for model in suitable}, [check]
        priors, problems = shared.priors_of(models, readings), {}
        for name, model in models.items():
            gauge = model.gauge if shared.gauge is None else shared.gauge
            problems[name] = replace(model, priors=priors[name], gauge=gauge).bind(readings)
        refuse_if_too_large(list(problems.values()), settings)
        fits, scores = {}, {}
        for name, problem in problems.items():
            fits[name], scores[name] = cls._scored(problem, settings, progress, hide_last=len(problems) > 1)
        table, mix_checks = weigh(fits, scores, next(iter(problems.values())), settings.seed)
        return Comparison(readings, fits, table, (*checks, *mix_checks))

    @classmethod
    def _scored(cls, problem: Problem, settings: Sampling, progress: bool, hide_last: bool) -> tuple[Self, Scores]:
        sampled = sample(problem, settings, problem.model.name, progress)
        checks, scores = examine(sampled, progress, hide_last)
        result = cls(
            problem.model, problem.readings, problem.priors, sampled.idata, checks, sampled.settings, versions()
        )
        return result, scores

    @classmethod
    def trial(cls, model: GrowthModel, readings: Any, keywords: Mapping[str, Any]) -> GrowthTrial:
        return GrowthTrial(model, as_readings(readings), Sampling.from_keywords(keywords))

    @classmethod
    def ranking(
        cls, readings: Readings, fits: Mapping[str, Any], table: pd.DataFrame, checks: tuple[Check, ...]
    ) -> "Comparison":
        return Comparison(readings, fits, table, checks)

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.model.bind(self.readings), flat_draws(compat.groups_of(self.idata)["posterior"]))

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook([(self.paths, 1.0)], self.sampling.seed)

    def __repr__(self) -> str:
        return self._text(f"{self.model.title} fitted to {repr(self.readings).splitlines()[0]}")

    def _repr_html_(self) -> str:
        return self._html(self.rate())


class Comparison(Ranking[Fit], Answers):
    """Growth models fitted to the same readings. Its answers are those of their stacked mix.

    ``fits`` has one `Fit` per model, by name. ``table`` has a row per model, heaviest first: its ``weight`` in the
    mix, ``elpd_loo`` with ``p_loo``, the difference from the best (``elpd_diff``) with its ``diff_se``, and
    ``elpd_last`` for the hidden last readings.
    """

    @cached_property
    def outlook(self) -> Outlook:
        members = [(self.fits[name].paths, weight) for name, weight in self.weights.items()]
        return Outlook(members, self.best.sampling.seed)


def as_comparison(result: Any, name: str) -> Comparison:
    if not isinstance(result, Fit | Comparison):
        raise InputError(f"{name} is not a fit of wall readings or coupon losses. Give one saved by assess or plan.")
    if isinstance(result, Comparison):
        return result
    scores = dict.fromkeys(("elpd_loo", "p_loo", "elpd_last"), float("nan")) | {"elpd_diff": 0.0, "diff_se": 0.0}
    table = pd.DataFrame(
        {"weight": 1.0, **scores, "converged": result.converged}, pd.Index([result.model.name], name="model")
    )
    return Comparison(result.readings, {result.model.name: result}, table, result.checks)
