"""How each kind of saved file is opened, and what is asked of it. A key that starts with ``drawn`` is Monte Carlo."""

import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np

import bayes_corrosion as bc
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.posterior import Ranking

FOLDER = Path(__file__).parent
INPUTS = {"normal_stress": 100.0, "speed": 0.12}


def campaign(runs):
    pit = bc.pitting.Pit(speed=0.1, duration=1.0, initial_radius=0.1, material=bc.pitting.Material(yield_stress=270.0))
    grid = {"rows": 18, "domain_depth": 0.42, "domain_width": 0.72}
    return bc.pitting.Campaign(pit, {"normal_stress": (0, 115), "speed": (0.03, 0.15)}, runs, frames=8, grid=grid)


def opened(path, scratch):
    if path.suffix == ".nc":
        return bc.load(path)
    if path.suffix == ".zip":
        shutil.unpack_archive(path, scratch / "campaign.zarr")
        return bc.pitting.open_campaign(scratch / "campaign.zarr")
    if "detector" in path.name:
        return bc.imaging.load_detector(path)
    return bc.gate.load_field_surrogate(path) if "field" in path.name else bc.pitting.load_surrogate(path)


def answers(result):
    checks = [[check.name, check.status, check.message] for check in getattr(result, "checks", ())]
    checks = [each for each in checks if each[0] != "thesis_rules"]  # which format 1 gains on opening
    own = _ranking if isinstance(result, Ranking) else _OTHERS.get(type(result).__name__, _fit)
    return {"type": type(result).__name__, "checks": checks, **own(result)}


def _columns(table):
    return {str(name): column.tolist() for name, column in table.items()}


def _totals(variables):
    """Enough to show that an array is whole."""
    return {
        str(name): [list(each.shape), float(np.nansum(np.nan_to_num(each.to_numpy() * 1.0, posinf=0, neginf=0)))]
        for name, each in variables.items()
        if each.dtype.kind in "biuf"
    }


def _ranking(ranking):
    return {"table": _columns(ranking.table), "fits": {name: answers(fit) for name, fit in ranking.fits.items()}}


def _fit(fit):
    return {
        "model": fit.model.to_dict(),
        "priors": {name: [prior.median, prior.unit] for name, prior in fit.priors.items()},
        "sampling": asdict(fit.sampling),
        "readings": _totals(fit.readings.table),
        "groups": {name: _totals(group) for name, group in compat.groups_of(fit.idata).items()},
        **({} if fit.family in ("growth", "gap") else {"unknowns": _columns(fit.table)}),
        **_FAMILIES[fit.family](fit),
    }


def _survey(fit):
    wall = fit.wall()
    if isinstance(wall, bc.survey.AgeingWall):
        return {"years": fit.readings.years, "drawn": _columns(wall.forecast[["mean_median"]].head(10))}
    return {"mean": wall.mean, "standard_error": fit.wall(patches=False).standard_error}


def _diagnosis(fit):
    forecast = fit.forecast([8.0], thickness="1.5 mm")
    return {"method": fit.method, "drawn": _columns(forecast[["count_median", "deepest_median", "perforation"]])}


_FAMILIES = {
    "gap": lambda fit: {"gap": list(fit.gap), "gauges": _columns(fit.gauges), "density": _totals(fit.density)},
    "growth": lambda fit: {"rate": _columns(fit.rate()), "drawn": fit.forecast(12)["median"].tolist()},
    "survey": _survey,
    "initiation": lambda fit: {"drawn": _columns(fit.forecast([2, 5]))},
    "extremes": lambda fit: {"deepest": _columns(fit.deepest(400))},
    "chloride": lambda fit: {
        "cores": _columns(fit.cores[["diffusion_median", "surface_median"]]),
        "drawn": fit.corrosion_start("45 mm", "0.6 % binder", at=[60]).table["median"].tolist(),
    },
    "abc": lambda fit: {"generations": _columns(fit.generations)},
    "diagnosis": _diagnosis,
}


def _campaign(runs):
    return {"table": _columns(runs.table), "grid": asdict(runs.grid), "arrays": _totals(runs.to_xarray().data_vars)}


def _shape_surrogate(surrogate):
    forecast = surrogate.predict(INPUTS, draws=400)
    sizes = [np.median(each[0], axis=0).tolist() for each in (forecast.depth, forecast.width)]
    return {"model": surrogate.model, "ranges": surrogate.ranges, "validation": surrogate.validation, "drawn": sizes}


def _field_surrogate(surrogate):
    return {"error": surrogate.error, "stress": surrogate.predict(1500, 10_000, 3000)[:, 0].tolist()}


def _detector(detector):
    y, x = np.mgrid[:64, :64]
    is_pit = (np.hypot(x - 20, y - 22) < 7) | (np.hypot(x - 45, y - 42) < 4)
    image = (np.where(is_pit, 40, 160) + 6 * np.sin(x * y)).astype(np.uint8)
    shares = detector.segment(image)
    return {
        "threshold": detector.threshold,
        "response": asdict(detector.response),
        "pitted": [float(shares.sum()), float(detector.enlarge(shares).sum())],
    }


_OTHERS = {
    "CampaignRuns": _campaign,
    "ShapeSurrogate": _shape_surrogate,
    "FieldSurrogate": _field_surrogate,
    "Detector": _detector,
}
