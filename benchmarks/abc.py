"""ABC beside pyABC, at equal accuracy of the posterior: the mean and spread of a normal sample."""

import logging
import tempfile
from typing import Any

import numpy as np
from scipy import stats

import bayes_corrosion as bc
from benchmarks.measure import timed

_SIZE, _OBSERVED, _TOLERANCE, _DRAWS = 10, np.array([1.0, 0.8]), 0.05, 2000
_OUR_DRAWS = 3000
_BUDGETS, _SEEDS = (20_000, 30_000, 45_000, 70_000, 100_000, 200_000), 7
_BOUNDS = {"centre": (-5.0, 5.0), "spread": (0.1, 3.0)}


def _simulate(rng: np.random.Generator, centre: Any, spread: Any) -> np.ndarray:
    sample = rng.normal(centre, spread, (_SIZE, *np.shape(centre)))
    return np.stack([sample.mean(axis=0), sample.std(axis=0, ddof=1)], axis=-1)


def _pyabc(seed: int, cores: int) -> list[dict[str, float]]:
    """For each generation: its distance to the exact posterior, and the simulations and seconds so far."""
    import pyabc

    logging.disable(logging.INFO)
    np.random.seed(seed)  # noqa: NPY002  pyABC seeds each worker from the global state
    rng: Any = np.random
    priors = {name: pyabc.RV("uniform", low, high - low) for name, (low, high) in _BOUNDS.items()}
    sampler = pyabc.ABCSMC(
        lambda values: {"summaries": _simulate(rng, **values)},
        pyabc.Distribution(**priors),
        lambda found, seen: np.linalg.norm(found["summaries"] - seen["summaries"]),
        _DRAWS,
        eps=pyabc.ListEpsilon([2.0, 1.0, 0.5, 0.25, 0.11, _TOLERANCE]),
        sampler=pyabc.SingleCoreSampler() if cores == 1 else pyabc.MulticoreEvalParallelSampler(cores),
    )
    with tempfile.TemporaryDirectory() as folder:
        sampler.new(f"sqlite:///{folder}/run.db", {"summaries": _OBSERVED})
        history, exact = sampler.run(max_nr_populations=6), _exact()
        populations, found = history.get_all_populations(), []
        for at, row in enumerate(populations.iloc[1:].itertuples()):
            draws, weights = history.get_distribution(t=at)
            found.append(
                {
                    "gap_to_exact": max(_gap((draws[name].to_numpy(), weights), exact[name]) for name in _BOUNDS),
                    "simulations": int(populations["samples"].iloc[: at + 2].sum()),
                    "seconds": (row.population_end_time - populations["population_end_time"].iloc[0]).total_seconds(),
                    "cores": cores,
                }
            )
        return found


def _exact() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    centre, spread = (np.linspace(*bounds, 1000) for bounds in _BOUNDS.values())
    density = stats.norm.pdf(_OBSERVED[0], centre[:, None], spread / np.sqrt(_SIZE))
    density *= stats.chi.pdf(_OBSERVED[1], _SIZE - 1, scale=spread / np.sqrt(_SIZE - 1))
    return {"centre": (centre, density.sum(axis=1)), "spread": (spread, density.sum(axis=0))}


def _gap(first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]) -> float:
    """The Kolmogorov distance between two weighted samples."""
    steps = np.append(first[1] / first[1].sum(), -second[1] / second[1].sum())
    return float(np.abs(np.cumsum(steps[np.argsort(np.append(first[0], second[0]))])).max())


def _ours(budget: int, adjust: bool, seed: int, exact: dict[str, tuple[np.ndarray, np.ndarray]]) -> list[float]:
    """The distance to the exact posterior, the simulations with the predictive ones, and the seconds."""
    model = bc.inference.Simulator(_simulate, {name: f"uniform{bounds}" for name, bounds in _BOUNDS.items()})
    fit, seconds = timed(
        lambda: bc.fit(
            model, _OBSERVED, progress=False, draws=_OUR_DRAWS, max_simulations=budget, adjust=adjust, seed=seed
        )
    )
    gap = max(_gap((fit.draws[name], np.ones(fit.sampling.draws)), exact[name]) for name in _BOUNDS)
    return [gap, int(fit.generations["simulations"].sum()) + fit.sampling.draws, seconds]


def _as_near_as(peer: dict[str, float], adjust: bool, seed: int) -> dict[str, float]:
    """Our least budget that comes as near the exact posterior, in the median over seeds."""
    exact = _exact()
    for budget in _BUDGETS:
        runs = [_ours(budget, adjust, seed + each, exact) for each in range(_SEEDS)]
        gap, simulations, seconds = np.median(runs, axis=0).tolist()
        if gap <= peer["gap_to_exact"]:
            break
    found = {"budget": budget, "simulations": simulations, "seconds": seconds, "gap_to_exact": gap}
    return found | {"ratio": peer["seconds"] / seconds, "simulation_ratio": simulations / peer["simulations"]}


def run(seed: int) -> dict[str, Any]:
    generations = min((_pyabc(seed, cores) for cores in (2, 1)), key=lambda each: each[-1]["seconds"])
    # Its last generations cost most and may gain nothing, so it is stopped at the first that is as near as the last.
    peer = next(each for each in generations if each["gap_to_exact"] <= generations[-1]["gap_to_exact"])
    results: dict[str, Any] = _as_near_as(peer, True, seed)
    results |= {"unadjusted": _as_near_as(peer, False, seed), "pyabc": peer, "pyabc_generations": generations}
    met = {
        "ratio": results["ratio"] >= 30,
        "simulation_ratio": results["simulation_ratio"] <= 0.5,
        "gap_to_exact": results["gap_to_exact"] <= peer["gap_to_exact"],
    }
    return results | {"missed": [name for name, is_met in met.items() if not is_met]}
