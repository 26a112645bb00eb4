"""Fitting and comparing the models that follow `inference.model`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.versions import versions
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.convergence import sample_with_retry
from bayes_corrosion.inference.draws import all_draws, by_batch, columns_of, one_chain
from bayes_corrosion.inference.model import Model, Problem, Values, model_named
from bayes_corrosion.inference.posterior import Ranking, Shared, Tabulated
from bayes_corrosion.inference.sampler import Sampler, Trace
from bayes_corrosion.inference.scoring import Scores, pareto_check, rank
from bayes_corrosion.inference.sensitivity import conflict_check, log_priors, sensitivity_check
from bayes_corrosion.inference.settings import Sampling, generator, refuse_if_too_large
from bayes_corrosion.inference.trials import ModelTrial

_PRIOR_DRAWS, _PRIOR_VALUES = 500, 200_000


class ModelFit(Tabulated):
    #: Reads a file or a DataFrame unaided.
    read: ClassVar[Callable[..., Any]]
    #: Readings of a problem's design, for one draw. `InputError` says that the reader would refuse them.
    simulate: ClassVar[Callable[..., Any]]

    @classmethod
    def as_readings(cls, given: Any) -> Any:
        return cls.read(given) if isinstance(given, pd.DataFrame | str | os.PathLike) else given

    @classmethod
    def of(cls, model: Model, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Self:
        return cls._scored(model.bind(cls.as_readings(readings)), progress, keywords)[0]

    @classmethod
    def compared(
        cls, models: Mapping[str, Model], readings: Any, shared: Shared, progress: bool, keywords: Mapping[str, Any]
    ) -> Ranking[Self]:
        shared.refuse_gauge()
        readings = cls.as_readings(readings)
        priors = shared.priors_of(models, readings)
        problems = {name: replace(model, priors=priors[name]).bind(readings) for name, model in models.items()}
        first, *others = problems.values()
        if any(each.quantity != first.quantity or not np.array_equal(each.observed, first.observed) for each in others):
            raise InputError(
                "These models use different parts of the readings, so their scores do not compare. Fit each alone."
            )
        fits, scores = {}, {}
        for name, problem in problems.items():
            fits[name], scores[name] = cls._scored(problem, progress, keywords)
        table, checks = rank(fits, scores, next(iter(fits.values())).sampling.seed)
        return Ranking(readings, fits, table, tuple(checks))

    @classmethod
    def trial(cls, model: Model, readings: Any, keywords: Mapping[str, Any]) -> ModelTrial:
        problem = model.bind(cls.as_readings(readings))
        return ModelTrial(problem, cls.simulate, Sampling.from_keywords(keywords, model.sampling))

    @classmethod
    def restore_model(cls, saved: Mapping[str, Any], priors: Priors) -> Model:
        settings = {name: value for name, value in saved.items() if name != "name"}
        overrides = {name: prior.distribution for name, prior in priors.items()}
        return model_named(cls.family, saved["name"])(priors=overrides, **settings)

    @classmethod
    def _scored(cls, problem: Problem, progress: bool, keywords: Mapping[str, Any]) -> tuple[Self, Scores]:
        model = problem.model
        settings = Sampling.from_keywords(keywords, model.sampling)
        refuse_if_too_large(settings, len(problem.observed))
        trace, convergence = sample_with_retry(Sampler(problem.target()), settings, f"Fitting {model.name}", progress)
        with progress_bar(f"Checking {model.name}", progress):
            draws, rng = all_draws(trace.posterior, problem.priors), np.random.default_rng([settings.seed, 1])
            values = columns_of(draws)
            idata = compat.to_idata(_groups(problem, trace, values, rng, settings.seed))
            loo, pareto_k, effective = compat.pointwise_loo(idata)
            answers, what = problem.answers(values)
            checks: list[Check] = [
                *problem.readings.checks,
                *problem.notes,
                *convergence,
                pareto_check(pareto_k),
                *problem.checks(values, rng),
                conflict_check(draws, problem.priors),
                sensitivity_check(answers, log_priors(draws, problem.priors), what),
            ]
        result = cls(model, problem.readings, problem.priors, idata, tuple(checks), settings, versions())
        return result, Scores(loo, effective)


def _groups(
    problem: Problem, trace: Trace, values: Values, rng: np.random.Generator, seed: int
) -> dict[str, xr.Dataset]:
    width, posterior = len(problem.observed), trace.posterior
    reading = {"reading": np.arange(width)}

    def per_reading(function: Callable[[Values], np.ndarray]) -> xr.Dataset:
        found = by_batch(function, values, width).reshape(posterior.sizes["chain"], -1, width)
        coords = {name: posterior[name] for name in ("chain", "draw")} | reading
        return xr.Dataset({problem.quantity: (("chain", "draw", "reading"), found)}, coords)

    before = generator(seed, 7)
    prior = problem.prior_draws(min(_PRIOR_DRAWS, max(_PRIOR_VALUES // width, 20)), before)
    foreseen = by_batch(lambda batch: problem.replicate(batch, before), columns_of(prior), width)
    shared = {name: (each.dims, prior[name][None]) for name, each in posterior.items() if name in prior}
    labels = {dim: posterior[dim] for dims, _ in shared.values() for dim in dims[2:]}
    return {
        "posterior": posterior,
        "sample_stats": trace.sample_stats,
        "prior": xr.Dataset(shared, {"chain": [0], "draw": np.arange(len(foreseen)), **labels}),
        "prior_predictive": one_chain({problem.quantity: foreseen}, "reading").assign_coords(reading),
        "log_likelihood": per_reading(lambda batch: problem.log_likelihood(np, batch)),
        "posterior_predictive": per_reading(lambda batch: problem.replicate(batch, rng)),
        "observed_data": xr.Dataset({problem.quantity: ("reading", problem.observed)}, reading),
        "constant_data": xr.Dataset({name: ("reading", each) for name, each in problem.constants().items()}, reading),
    }
