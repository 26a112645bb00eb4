"""The models of the calibration benchmark, each with a design. Priors are the defaults unless a case gives others."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayes_corrosion as bc

_SHORT = {"chains": 2, "draws": 300}
_GROWTH = _SHORT | {"tune": 150}


class Case(NamedTuple):
    model: Any
    readings: Any
    sampling: dict[str, Any] = _SHORT


def _walls(law: Any, **options: Any) -> Case:
    """Six locations in two circuits, read five times."""
    ages, location = np.tile([2.0, 5, 8, 12, 16], 6), np.repeat(np.arange(6), 5)
    frame = {"CML": location, "Circuit": location // 3, "Age (years)": ages, "Thickness (mm)": 25 - 0.1 * ages}
    return Case(law(**options), bc.read_readings(pd.DataFrame(frame | {"Nominal (mm)": 25.0})), _GROWTH)


def _coupons(law: Any) -> Case:
    """Two exposure racks, with three coupons taken from each at five ages."""
    ages, rack = np.tile(np.repeat([0.5, 1, 2, 4, 8], 3), 2), np.repeat(["A", "B"], 15)
    frame = pd.DataFrame({"Location": rack, "Age (years)": ages, "Loss (mm)": 0.1 * ages})
    return Case(law(), bc.read_readings(frame, destructive=True), _SHORT if law.is_slow_to_mix else _GROWTH)


def _survey(model: Any) -> Case:
    """Twenty scattered spots on a square metre."""
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 20)).round()
    frame = pd.DataFrame({"x (mm)": x, "y (mm)": y, "Thickness (mm)": 10 + x / 1000})
    return Case(model(), bc.survey.read_survey(frame), _SHORT | {"chains": 1})


def _surveys() -> Case:
    """Three surveys of sixteen spots, half of which are read each time."""
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 32)).round()
    rows = np.concatenate([[*range(8), *range(8 * at, 8 * at + 8)] for at in (1, 2, 3)])
    frame = {"Age (years)": np.repeat([6, 10, 15], 16), "x (mm)": x[rows], "y (mm)": y[rows]}
    history = bc.survey.read_history(pd.DataFrame(frame | {"Thickness (mm)": 10 + x[rows] / 1000}))
    return Case(bc.survey.Exponential(anisotropic=False), history, _SHORT | {"chains": 1})


def _inspected_tubes() -> Case:
    """Three exchangers of 30 tubes, inspected four times."""
    sound, damaged = np.tile([0, 2, 5, 10, 20], 3), np.tile([2, 5, 10, 20, None], 3)
    frame = {"Site": np.repeat([*"ABC"], 5), "Last seen sound (years)": sound, "First seen damaged (years)": damaged}
    return Case(bc.initiation.Weibull(), pd.DataFrame(frame | {"Count": 6}))


def _watched_specimens() -> Case:
    """Thirty specimens, watched for 15 years."""
    frame = {"Time (years)": np.arange(1, 31) / 2, "Status": ["damaged"] * 29 + ["sound"]}
    return Case(bc.initiation.Lognormal(), pd.DataFrame(frame))


def _limited() -> Case:
    """Two hundred units, inspected four times."""
    frame = {"Last seen sound (years)": [0, 2, 5, 10, 20], "First seen damaged (years)": [2, 5, 10, 20, None]}
    return Case(bc.initiation.LimitedWeibull(priors={"scale": "lognormal(8, 1)"}), pd.DataFrame(frame | {"Count": 40}))


def _counts() -> Case:
    model = bc.initiation.PoissonProcess(priors={"scale": "lognormal(1, 1.5)", "detection": "beta(0.8, 0.05)"})
    columns = {"covariate": "Stress (MPa)"}
    return Case(model, bc.initiation.read_initiation(bc.example_path("synthetic_pit_counts"), columns=columns))


def _maxima(model: Any) -> Case:
    """Fifteen patches at each of two ages."""
    return Case(model, pd.DataFrame({"Age (years)": np.repeat([5, 10], 15), "Depth (mm)": np.linspace(1, 2, 30)}))


def _pareto() -> Case:
    return _maxima(bc.extremes.Pareto(threshold="1 mm", priors={"rate": "lognormal(30, 0.7)"}))


def _cores() -> Case:
    """Two sites, each with two cores of six slices, at different ages."""
    depths, core = np.tile([3.0, 8, 15, 25, 35, 50], 4), np.repeat(np.arange(4), 6)
    frame = {"Core": core, "Site": core // 2, "Age (years)": 10 + 15 * (core % 2), "Depth (mm)": depths}
    frame["Chloride (% binder)"] = 2 * np.exp(-depths / 20)
    return Case(bc.chloride.Diffusion(ageing="portland"), pd.DataFrame(frame))


def _pits() -> Case:
    """Four pits under no load, read four times, on the coarsest grid."""
    times = np.tile([0.25, 0.5, 1.0, 1.5], 4)
    frame = {"Pit": np.repeat([*"ABCD"], 4), "Time (y)": times, "Depth (mm)": 0.1 + 0.3 * times, "Stress (MPa)": 0.0}
    priors = {
        "speed": "lognormal(0.3, 0.25)",
        "initial_radius": "lognormal(0.1, 0.3)",
        "scatter": "lognormal(0.04, 0.4)",
        "pit_spread": "lognormal(0.08, 0.4)",
    }
    return Case(bc.pitting.PitGrowth(priors=priors, rows=10), pd.DataFrame(frame), {"chains": 1, "draws": 200})


def _simulator() -> Case:
    """Three quantiles of the logarithms of 25 Weibull times."""

    def quantiles(rng: np.random.Generator, shape: np.ndarray, scale: np.ndarray) -> np.ndarray:
        ordered = np.sort(rng.exponential(size=(len(shape), 25)))[:, [2, 12, 22]]
        return np.log(scale)[:, None] + np.log(ordered) / shape[:, None]

    return Case(bc.inference.Simulator(quantiles, {"shape": "lognormal(2, 0.5)", "scale": "lognormal(5, 1)"}), None, {})


def _inspections(method: str) -> Case:
    """Measured pits at four ages: of one patch for ABC, and of a patch each for NUTS."""
    priors = {
        "shape": "lognormal(2, 0.4)",
        "scale": "lognormal(3, 0.4)",
        "speed": "lognormal(0.25, 0.4)",
        "speed_spread": "lognormal(0.2, 0.4)",
        "site_density": "lognormal(8000, 0.4)",
    }
    frame = pd.DataFrame({"Time (years)": [1, 2, 3, 4], "Diameter (mm)": [0.4, 0.6, 0.9, 1.3]})
    options: dict[str, Any] = {"area": 0.01, "detection_limit": 0.2, "separate_patches": method == "nuts"}
    sampling = {"draws": 300} | ({"chains": 1} if method == "nuts" else {"max_simulations": 60_000})
    readings = bc.diagnosis.read_inspections(frame, **options)
    return Case(bc.diagnosis.PitProcess(priors=priors), readings, sampling | {"method": method})


_LAWS = [
    getattr(bc.growth, name)
    for name in ("Linear", "PowerLaw", "TwoPhase", "CoatingLife", "GammaProcess", "ChaosExpansion")
]
CASES: dict[str, Callable[[], Case]] = {
    **{f"growth/{law.name}/walls": partial(_walls, law) for law in _LAWS},
    **{f"growth/{law.name}/coupons": partial(_coupons, law) for law in _LAWS},
    "survey/spherical": partial(_survey, bc.survey.Spherical),
    "survey/exponential": partial(_survey, bc.survey.Exponential),
    "survey/matern": partial(_survey, bc.survey.Matern),
    "initiation/weibull": _inspected_tubes,
    "initiation/lognormal": _watched_specimens,
    "initiation/poisson": _counts,
    "extremes/gumbel": partial(_maxima, bc.extremes.Gumbel()),
    "extremes/gev": partial(_maxima, bc.extremes.GEV()),
    "extremes/pareto": _pareto,
    "chloride/diffusion": _cores,
    "pit/unloaded": _pits,
    "abc/weibull_quantiles": _simulator,
    "diagnosis/abc": partial(_inspections, "abc"),
    "diagnosis/nuts": partial(_inspections, "nuts"),
    "survey/several": _surveys,
    "initiation/limited": _limited,
}
