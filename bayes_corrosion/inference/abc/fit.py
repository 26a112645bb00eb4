"""Fitting and comparing simulators by ABC."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.versions import versions
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.abc import posterior
from bayes_corrosion.inference.abc.choice import model_probabilities
from bayes_corrosion.inference.abc.rules import spreads
from bayes_corrosion.inference.abc.sampling import Run, Search
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.abc.simulator import Simulator
from bayes_corrosion.inference.abc.trial import SimulatorTrial
from bayes_corrosion.inference.posterior import Ranking, Shared, Tabulated
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.tables.record import Record

_MOST_SUMMARIES, _SCALING_SHARE = 1000, 0.02


class Summaries(Record):
    def __repr__(self) -> str:
        return counted(len(self.table), "observed value")


class AbcFit(Tabulated):
    """A `Simulator` fitted to observed summaries. A saved one keeps everything but the function."""

    family = "abc"
    trial_needs_readings = False
    restore_readings = Summaries.from_dict

    @classmethod
    def of(cls, model: Simulator, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Self:
        return cls._searched(model, _observed(readings), AbcSampling.from_keywords(keywords), progress)[0]

    @classmethod
    def compared(
        cls, models: Mapping[str, Simulator], readings: Any, shared: Shared, progress: bool, keywords: Mapping[str, Any]
    ) -> Ranking[Self]:
        shared.refuse_gauge()
        if shared.priors:
            raise InputError("Each Simulator holds its own priors. Give them there.")
        observed, settings = _observed(readings), AbcSampling.from_keywords(keywords)
        if len({model.distance for model in models.values()}) > 1 or settings.scale in ("adaptive", "learnt"):
            raise InputError('Rivals need one distance on one scale. Give them the same, and scale="prior" or numbers.')
        rng, spent = generator(settings.seed, 0, 1), max(int(_SCALING_SHARE * settings.max_simulations), 20)
        searches = [Search(model, observed, settings, rng, lambda _: None) for model in models.values()]
        if isinstance(searches[0].scale, str):
            sample = np.vstack([search.simulate(min(spent, 2000)).summaries for search in searches])
            settings = replace(settings, scale=spreads(sample) if len(sample) else 1.0)
        results = {
            name: cls._searched(model, observed, settings, progress, 1, at)
            for at, (name, model) in enumerate(models.items())
        }
        fits = {name: fit for name, (fit, _) in results.items()}
        table, check = model_probabilities({name: run for name, (_, run) in results.items()})
        best = fits[table.index[0]]
        table["converged"] = [fits[name].converged for name in table.index]
        return Ranking(best.readings, fits, table, (check, *best.checks))

    @classmethod
    def _searched(
        cls, model: Simulator, observed: np.ndarray, settings: AbcSampling, progress: bool, *stream: int
    ) -> tuple[Self, Run]:
        rng = generator(settings.seed, *stream)
        with progress_bar(f"Simulating {model.name}", progress) as advance:
            run = Search(model, observed, settings, rng, advance).run()
            groups = posterior.groups(run, model, settings, rng)
        checks = (*posterior.run_checks(run, settings), posterior.predictive_check(groups))
        readings = Summaries(pd.DataFrame({"summary": observed}), "summaries", ())
        return cls(model, readings, model.unknowns, compat.to_idata(groups), checks, settings, versions()), run

    @classmethod
    def trial(cls, model: Simulator, readings: Any, keywords: Mapping[str, Any]) -> SimulatorTrial:
        return SimulatorTrial(model, AbcSampling.from_keywords(keywords))

    @classmethod
    def restore_model(cls, saved: Mapping[str, Any], priors: Priors) -> Simulator:
        return Simulator(None, priors, **saved)

    @staticmethod
    def restore_sampling(saved: Mapping[str, Any]) -> AbcSampling:
        return AbcSampling(**saved)

    @property
    def generations(self) -> pd.DataFrame:
        """Each one's tolerance, and its numbers of simulations, invalid runs, accepted and effective draws."""
        return compat.groups_of(self.idata)["generations"].to_dataframe()


def _observed(given: Any) -> np.ndarray:
    try:
        observed = np.ravel(np.asarray(given, float))
    except (TypeError, ValueError):
        raise InputError(f"A Simulator is fitted to numbers, not {given!r:.60}. Give the observed summaries.") from None
    if not (1 <= len(observed) <= _MOST_SUMMARIES and np.isfinite(observed).all()):
        raise InputError(f"Give from 1 to {_MOST_SUMMARIES:,} observed summaries, none of them NaN or infinite.")
    return observed
