"""The three ways to the posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.diagnosis.checks.fit import TWO_STAGE
from bayes_corrosion.diagnosis.fit.two_stage import TwoStage, two_stage
from bayes_corrosion.diagnosis.model.likelihood import Likelihood, require_likelihood
from bayes_corrosion.diagnosis.model.observation import ObservationModel
from bayes_corrosion.diagnosis.read.record import Inspections
from bayes_corrosion.inference import Simulator
from bayes_corrosion.inference.abc import posterior as abc
from bayes_corrosion.inference.abc.sampling import Search
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.convergence import sample_with_retry
from bayes_corrosion.inference.draws import all_draws
from bayes_corrosion.inference.sampler import Sampler
from bayes_corrosion.inference.settings import Sampling

_METHODS = ("abc", "nuts", "two_stage")
_ABC: dict[str, Any] = {"scale": "learnt", "adjust": True, "max_simulations": 300_000}
_NUTS = {"chains": 2, "tune": 200}
_INITIAL_FIT = AbcSampling(draws=100, max_simulations=20_000, scale="learnt", adjust=True)
Sampled = tuple[dict[str, xr.Dataset], list[Check]]


def method_named(given: str) -> str:
    if (method := str(given).lower().replace("-", "_")) not in _METHODS:
        raise unknown_choice("method", method, _METHODS)
    return method


def settings_from(keywords: Mapping[str, Any], inspections: Inspections) -> Any:
    given = {name: value for name, value in keywords.items() if value is not None}
    method = method_named(given.pop("method", "abc"))
    if method == "nuts":
        require_likelihood(inspections)
        alone = {"cores": 1} if given.get("sampler") == "pymc" else {}  # JAX hangs in a forked process
        return Sampling.from_keywords(_NUTS | alone | given)
    known = ("seed", "draws", "max_simulations" if method == "abc" else "keep")
    for name in given.keys() - set(known):
        raise unknown_choice(f"option of {method}", name, known)
    return AbcSampling(**_ABC | given) if method == "abc" else TwoStage(**given)


def rough_speed(inspections: Inspections, priors: Priors) -> float:
    """As if each inspection's widest pits had started at once."""
    seen = zip(inspections.diameters, inspections.table["time"], strict=True)
    speeds = [np.quantile(each, 0.9) / 2 / time for each, time in seen if len(each) and time > 0]
    return float(speeds[-1] if speeds else priors["speed"].median)


def sample(
    observation: ObservationModel,
    inspections: Inspections,
    priors: Priors,
    settings: Any,
    rng: np.random.Generator,
    progress: bool,
) -> Sampled:
    if isinstance(settings, AbcSampling):
        return _by_abc(observation, inspections, priors, settings, rng, progress)
    if isinstance(settings, TwoStage):
        with progress_bar("Rejecting in two stages", progress):
            return {"posterior": abc.one_chain(two_stage(inspections, observation.growth, priors, settings, rng))}, [
                TWO_STAGE
            ]
    likelihood = Likelihood(observation, inspections, priors)
    target = likelihood.target(nuts_start(observation, inspections, priors, rng))
    trace, checks = sample_with_retry(Sampler(target), settings, "Sampling by NUTS", progress)
    pointwise = likelihood.of_draws(all_draws(trace.posterior, priors)).reshape(settings.chains, settings.draws, -1)
    coords = {name: trace.posterior[name] for name in ("chain", "draw")}
    groups = {"posterior": trace.posterior, "sample_stats": trace.sample_stats}
    return groups | {"log_likelihood": xr.Dataset({"pits": (("chain", "draw", "reading"), pointwise)}, coords)}, list(
        checks
    )


def nuts_start(
    observation: ObservationModel, inspections: Inspections, priors: Priors, rng: np.random.Generator
) -> dict[str, float]:
    """Far from the data the likelihood is flat, so a short ABC finds where to start."""
    initial = _by_abc(observation, inspections, priors, _INITIAL_FIT, rng, False)[0]["posterior"]
    return {str(name): float(each.median()) for name, each in initial.items()}


def _by_abc(
    observation: ObservationModel,
    inspections: Inspections,
    priors: Priors,
    settings: AbcSampling,
    rng: np.random.Generator,
    progress: bool,
) -> Sampled:
    simulator = Simulator(
        lambda rng, **values: observation.summaries(observation.simulate(rng, **values)), priors, batch=20_000
    )
    with progress_bar("Simulating inspections", progress) as advance:
        run = Search(simulator, observation.summaries(observation.observed(inspections)), settings, rng, advance).run()
    return abc.sampled(run, simulator, settings, rng)[0], abc.run_checks(run, settings)
