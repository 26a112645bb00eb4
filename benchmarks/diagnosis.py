"""Known truths, drawn from the priors, rendered to photographs, and recovered through the packaged detector."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

import bayes_corrosion as bc
from bayes_corrosion.core import blas
from benchmarks.measure import command

_TRUTHS, _TIMES, _SIDE, _PIXEL = 60, (1, 2, 3, 4, 5), 512, 0.1
_DENSITY, _DENSITY_PRIOR = 1e5, "lognormal(1e5, 1)"
_PRIORS = {"shape": (2, 0.4), "scale": (4, 0.4), "speed": (0.12, 0.4), "speed_spread": (0.15, 0.5)}
_SCORED = ("shape", "scale", "speed")
_METHODS: dict[str, dict[str, Any]] = {
    "joint": {},
    "joint_unknown_density": {},
    "two_stage": {"method": "two_stage"},
    "two_stage_tight": {"method": "two_stage", "keep": (0.05, 0.05), "draws": 250},
}


def _photographed(truth: dict[str, float], rng: np.random.Generator, are_separate: bool = False) -> Any:
    """Unloaded pits are hemispheres. They lie past the frame too, where a slanted view reaches."""
    side, rows, pits = _SIDE * _PIXEL, [], pd.DataFrame()
    with tempfile.TemporaryDirectory() as folder:
        for time in _TIMES:
            if are_separate or time == _TIMES[0]:
                sites = rng.poisson(_DENSITY * (1.3 * side / 1e3) ** 2)
                pits = pd.DataFrame(rng.uniform(-0.15 * side, 1.15 * side, (sites, 2)), columns=["x", "y"])
                pits["start"] = truth["scale"] * rng.weibull(truth["shape"], sites)
                pits["speed"] = truth["speed"] * rng.lognormal(0, truth["speed_spread"], sites)
            grown = pits.assign(width=2 * pits["speed"] * (time - pits["start"])).query("width > 0")
            scene = bc.imaging.render(grown, (_SIDE, _SIDE), pixel_size=_PIXEL, seed=int(rng.integers(2**31)))
            Image.fromarray(scene.image).save(path := f"{folder}/{time}.jpg", quality=92)
            rows.append({"image": path, "time (years)": time})
        return bc.diagnosis.read_inspections(pd.DataFrame(rows), _PIXEL, separate_patches=are_separate, progress=False)


def _model(density: Any) -> Any:
    priors = {name: f"lognormal{prior}" for name, prior in _PRIORS.items()}
    return bc.diagnosis.PitProcess(priors=priors | {"site_density": density})


def _trial(seed: int, number: int) -> list[dict[str, Any]]:
    rng, rows = np.random.default_rng([seed, number]), []
    truth = {name: median * rng.lognormal(0, sigma) for name, (median, sigma) in _PRIORS.items()}
    inspections = _photographed(truth, rng)
    for method, options in _METHODS.items():
        model = _model(_DENSITY_PRIOR if method == "joint_unknown_density" else _DENSITY)
        with blas.one_thread():
            fit = bc.fit(model, inspections, seed=number, progress=False, **options)
        is_flagged = any(check.name == "predictive" and check.status != "ok" for check in fit.checks)
        for name in _SCORED:
            median, low, high = fit.table.loc[name, ["median", "low", "high"]]
            scores = {
                "coverage": low <= truth[name] <= high,
                "bias": np.log(median / truth[name]),
                "width": (high - low) / np.ptp(fit.priors[name].quantile([0.05, 0.95])),
            }
            rows.append({"method": method, "name": name, "flagged": is_flagged, "converged": fit.converged, **scores})
    return rows


def _abc_against_nuts(seed: int) -> dict[str, Any]:
    truth = {name: median for name, (median, _) in _PRIORS.items()}
    inspections = _photographed(truth, np.random.default_rng([seed, _TRUTHS]), are_separate=True)
    abc, nuts = (
        bc.fit(_model(_DENSITY), inspections, method=each, seed=seed, progress=False) for each in ("abc", "nuts")
    )
    pairs = [(np.log(abc.draws[name]), np.log(nuts.draws[name])) for name in _SCORED]
    return {
        "converged": abc.converged and nuts.converged,
        "gap_in_deviations": max(abs(ours.mean() - theirs.mean()) / theirs.std() for ours, theirs in pairs),
        "deviation_ratios": [ours.std() / theirs.std() for ours, theirs in pairs],
    }


def run(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        example = command("diagnose", "--out", folder)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        trials = pd.DataFrame(row for rows in pool.map(_trial, [seed] * _TRUTHS, range(_TRUTHS)) for row in rows)
    means = trials.groupby(["method", "name"]).mean()
    ours = means.loc["joint"]
    results: dict[str, Any] = {
        "coverage": ours["coverage"].min(),
        "width_ratio": ours.loc[["shape", "speed"], "width"].max(),
        "truths": _TRUTHS,
        **{method: means.loc[method].to_dict() for method in _METHODS},
        "abc_against_nuts": _abc_against_nuts(seed),
        "example": example,
    }
    met = {
        "coverage": results["coverage"] >= 0.8,
        "width_ratio": results["width_ratio"] <= 0.5,
        "example": example["seconds"] <= 180 and not example["exit_status"],
    }
    return results | {"missed": [name for name, is_met in met.items() if not is_met]}
