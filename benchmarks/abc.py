"""ABC beside pyABC, at equal accuracy of the posterior: the mean and spread of a normal sample."""

import logging
import tempfile
from typing import Any

import numpy as np
from scipy import stats

import bayes_corrosion as bc
from benchmarks.measure import timed

_SIZE, _OBSERVED, _TOLERANCE, _DRAWS = 10, np.array([1.0, 0.8]), 0.05, 2000
_OUR_DRAWS, _SEEDS = (500, 1000, 2000, 4000), 7
_BOUNDS = {"centre": (-5.0, 5.0), "spread": (0.1, 3.0)}


def _simulate(rng: np.random.Generator, centre: Any, spread: Any) -> np.ndarray:
    sample = rng.normal(centre, spread, (_SIZE, *np.shape(centre)))
    return np.stack([sample.mean(axis=0), sample.std(axis=0, ddof=1)], axis=-1)


def _pyabc(seed: int, cores: int) -> tuple[dict[str, np.ndarray], np.ndarray, int]:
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
        history = sampler.run(max_nr_populations=6)
        draws, weights = history.get_distribution()
        return {name: draws[name].to_numpy() for name in _BOUNDS}, weights, history.total_nr_simulations


def _exact() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    centre, spread = (np.linspace(*bounds, 1000) for bounds in _BOUNDS.values())
    density = stats.norm.pdf(_OBSERVED[0], centre[:, None], spread / np.sqrt(_SIZE))
    density *= stats.chi.pdf(_OBSERVED[1], _SIZE - 1, scale=spread / np.sqrt(_SIZE - 1))
    return {"centre": (centre, density.sum(axis=1)), "spread": (spread, density.sum(axis=0))}


def _gap(first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]) -> float:
    """The Kolmogorov distance between two weighted samples."""
    steps = np.append(first[1] / first[1].sum(), -second[1] / second[1].sum())
    return float(np.abs(np.cumsum(steps[np.argsort(np.append(first[0], second[0]))])).max())


def _ours(draws: int, seed: int, exact: dict[str, tuple[np.ndarray, np.ndarray]]) -> tuple[float, int, float]:
    """The distance to the exact posterior, the simulations and the seconds."""
    model = bc.inference.Simulator(_simulate, {name: f"uniform{bounds}" for name, bounds in _BOUNDS.items()})
    options: dict[str, Any] = {"tolerance": _TOLERANCE, "draws": draws, "max_simulations": 10**8, "seed": seed}
    fit, seconds = timed(lambda: bc.fit(model, _OBSERVED, progress=False, **options))
    gap = max(_gap((fit.draws[name], np.ones(draws)), exact[name]) for name in _BOUNDS)
    return gap, int(fit.generations["simulations"].sum()), seconds


def run(seed: int) -> dict[str, Any]:
    peers = {cores: timed(lambda cores=cores: _pyabc(seed, cores)) for cores in (2, 1)}  # type: ignore[misc]
    cores = min(peers, key=lambda each: peers[each][1])
    (draws, weights, their_count), their_seconds = peers[cores]
    exact, theirs = _exact(), {name: (draws[name], weights) for name in _BOUNDS}
    their_gap = max(_gap(theirs[name], exact[name]) for name in _BOUNDS)
    # The fewest of our draws that come as near the exact posterior, in the median over seeds.
    for count in _OUR_DRAWS:
        runs = [_ours(count, seed + each, exact) for each in range(_SEEDS)]
        gap, simulations, seconds = np.median(runs, axis=0).tolist()
        if gap <= their_gap:
            break
    results: dict[str, Any] = {
        "ratio": their_seconds / seconds,
        "simulation_ratio": simulations / their_count,
        "draws": count,
        "simulations": simulations,
        "seconds": seconds,
        "gap_to_exact": gap,
        "pyabc": {"simulations": their_count, "seconds": their_seconds, "cores": cores, "gap_to_exact": their_gap},
    }
    met = {"ratio": results["ratio"] >= 50, "gap_to_exact": gap <= their_gap}
    return results | {"missed": [name for name, is_met in met.items() if not is_met]}
