"""One growth model's posterior, and the weighted mix of several."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.blas import usable_cores
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.versions import versions
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.fit.answers import Answers
from bayes_corrosion.growth.fit.fitting import as_readings, examine, refuse_if_too_large
from bayes_corrosion.growth.fit.sampling import sample, settings_for
from bayes_corrosion.growth.fit.updating import refitted
from bayes_corrosion.growth.fit.weights import HELD_OUT, by_circuit, weigh
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.model.selection import as_growth_model, model_from_dict, suitable_models
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.sampler.sampling import MANY_READINGS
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
        readings = as_readings(readings)
        settings, problem = settings_for(readings, [model], keywords), model.bind(readings)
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
        readings = as_readings(readings)
        settings, checks = settings_for(readings, models.values(), keywords), []
        if not models:
            suitable, check = suitable_models(readings)
            models, checks = {model.name: model for model in suitable}, [check]
        priors, problems = shared.priors_of(models, readings), {}
        for name, model in models.items():
            gauge = model.gauge if shared.gauge is None else shared.gauge
            problems[name] = replace(model, priors=priors[name], gauge=gauge).bind(readings)
        refuse_if_too_large(list(problems.values()), settings)
        found = cls._each_scored(problems, settings, progress)
        fits, scores = ({name: pair[at] for name, pair in zip(problems, found, strict=True)} for at in (0, 1))
        table, mix_checks = weigh(fits, scores, next(iter(problems.values())), settings.seed)
        return Comparison(readings, fits, table, (*checks, *mix_checks))

    @classmethod
    def _each_scored(cls, problems: Mapping[str, Problem], settings: Sampling, progress: bool) -> list[Any]:
        """A small fit keeps one core busy, so several run side by side."""
        if len(problems) == 1 or any(len(each.design.time) >= MANY_READINGS for each in problems.values()):
            return [cls._scored(each, settings, progress, hide_last=len(problems) > 1) for each in problems.values()]
        compat.arviz()
        with (
            progress_bar(f"Fitting {', '.join(problems)}", progress) as advance,
            ThreadPoolExecutor(usable_cores() + 1) as pool,
        ):
            jobs = [pool.submit(cls._scored, each, settings, False, hide_last=True) for each in problems.values()]
            for done, _ in enumerate(as_completed(jobs), start=1):
                advance(done / len(jobs))
        return [job.result() for job in jobs]

    @classmethod
    def _scored(cls, problem: Problem, settings: Sampling, progress: bool, hide_last: bool) -> tuple[Self, Scores]:
        sampled = sample(problem, settings, problem.model.name, progress)
        paths, idata = Paths(problem, sampled.draws), sampled.idata
        checks, scores = examine(sampled, paths, progress, hide_last)
        if scores.last is not None:
            rows = np.flatnonzero(problem.readings.last_visits())
            held_out = xr.Dataset(
                {"value": ("reading", scores.last)}, {"reading": np.intersect1d(rows, problem.design.used)}
            )
            idata = compat.to_idata(compat.groups_of(idata) | {HELD_OUT: held_out})
        return cls(problem.model, problem.readings, problem.priors, idata, checks, sampled.settings, versions()), scores

    @classmethod
    def trial(cls, model: GrowthModel, readings: Any, keywords: Mapping[str, Any]) -> GrowthTrial:
        return GrowthTrial(model, as_readings(readings), Sampling.from_keywords(keywords))

    @classmethod
    def ranking(
        cls, readings: Readings, fits: Mapping[str, Any], table: pd.DataFrame, checks: tuple[Check, ...]
    ) -> "Comparison":
        return Comparison(readings, fits, table, checks)

    def _units(self) -> dict[str, str]:
        return dict.fromkeys(
            ("value", "start", "loss", "bias", "campaign_error"), "mm" if self.readings.unit.kind != "unitless" else ""
        )

    @property
    def format_version(self) -> int:
        """In format 1 the model had no troubles, though nobody asked for that."""
        return 2 if self.model.troubles or any(check.name == "troubles" for check in self.checks) else 1

    @cached_property
    def paths(self) -> Paths:
        if self.format_version == 1 and any(check.name == "latest_reading" for check in self.checks):
            # Format 1 left an alarming reading out of its draws. Alone they would be unsafe, so it is fitted again.
            return refitted(self, self.readings, progress=False).paths
        return Paths(self.model.bind(self.readings), flat_draws(compat.groups_of(self.idata)["posterior"]))

    @cached_property
    def outlook(self) -> Outlook:
        return _outlook([self], np.ones(1))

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
        return _outlook([self.fits[name] for name in self.weights], self.table["weight"].to_numpy())


def _outlook(fits: list[Fit], weights: np.ndarray) -> Outlook:
    members = [fit.paths for fit in fits]
    weights = by_circuit(weights, [fit.idata for fit in fits], members[0].problem)
    return Outlook(members, weights, fits[0].readings, fits[0].sampling.seed)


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
