"""Write the fixtures that are missing, with their answers: ``python -m tests.saved.make [NAME...]``.

One that exists is never remade, since it stands for the files that users already have. All the data are synthetic, and
the draws are too few to mean anything.
"""

import functools
import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_corrosion as bc
from bayes_corrosion.core import archive
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.posterior import Posterior, Ranking
from tests.diagnosis.helpers import inspections
from tests.gate.made_up import made_up_fields, strain_table
from tests.helpers import walls
from tests.saved.answers import FOLDER, answers, campaign, opened

QUICK = {"draws": 300, "chains": 2, "seed": 1}
SHAPES = "reduced_basis", "size_narx", "autoencoder_narx", "blsten_pixel", "blsten_total"
LATER = (
    "surveys",
    "gap",
    "limited",
    "troubled_",
    "batches_",
    "diagnosis_",
    "campaign",
    *SHAPES,
)  # the names of those that need format 2


def example(name, rows=None):
    return pd.read_csv(bc.example_path(f"synthetic_{name}"), nrows=rows)


def growth(model, coupons=False):
    ages, scatter = np.repeat([1.0, 2, 4, 6, 9], 3), np.random.default_rng(0).lognormal(0, 0.1, 15)
    losses = pd.DataFrame({"Exposure (years)": ages, "Loss (um)": (110 * ages**0.7 * scatter).round()})
    return bc.fit(model, losses if coupons else walls([0.1, 0.15]), **QUICK)


def troubled():
    frame = walls([0.1, 0.15, 0.2, 0.1], circuit=list("aabb"), nominal=12, heat=[20, 40, 60, 25])
    frame.loc[[4, 8, 9], "Thickness (mm)"] += [-2, 1.5, 1.5]
    return bc.fit("power_law", bc.read_readings(frame, columns={"covariate": "heat"}), **QUICK)


def batches():
    ages, site = np.tile([1.0, 2, 4, 6, 9], 2), np.repeat(["a", "b"], 5)
    frame = pd.DataFrame({"Location": site, "Site": site, "Exposure (years)": ages})
    frame["Loss (um)"] = (
        110 * ages ** np.where(site == "a", 0.5, 1) * np.random.default_rng(0).lognormal(0, 0.1, 10)
    ).round()
    return bc.compare(["power_law", "linear"], frame, **QUICK)


def simulator(law):
    return bc.inference.Simulator(lambda rng, rate: law(rng, rate[:, None], (len(rate), 1)), {"rate": "uniform(0, 2)"})


@functools.cache
def comparison(family):
    if family == "abc":
        laws = {
            "normal": lambda rng, at, n: rng.normal(at, 0.2, n),
            "laplace": lambda rng, at, n: rng.laplace(at, 1, n),
        }
        return bc.compare({name: simulator(law) for name, law in laws.items()}, [1.0], draws=200, max_simulations=9000)
    models, table = {
        "survey": ([bc.survey.Exponential(), bc.survey.Spherical()], example("plate_survey", 25)),
        "initiation": (
            [bc.initiation.Weibull(), bc.initiation.Lognormal()],
            example("tube_inspections").eval("Count = Count // 15 + 1"),
        ),
        "extremes": ([bc.extremes.Gumbel(), bc.extremes.GEV()], example("pit_maxima")),
        "chloride": ([bc.chloride.Diffusion(), bc.chloride.Diffusion(ageing="portland")], example("cores", 21)),
    }[family]
    return bc.compare(models, table, **QUICK)


def diagnosis(method, separate=False, **load):
    options = {"nuts": QUICK, "abc": {"draws": 200, "max_simulations": 20_000}, "two_stage": {"draws": 200}}[method]
    return bc.fit(bc.diagnosis.PitProcess(**load), inspections(0, separate=separate), method=method, **options)


@functools.cache
def solved(runs, scratch):
    return bc.pitting.run_campaign(campaign(runs), scratch / f"{runs}.zarr")


def coarsened(result, kind, key, scratch):
    """A network has a fixed size, so its weights are rounded to a few values, which compress."""

    def rounded(value):
        if isinstance(value, dict):
            return {name: rounded(each) for name, each in value.items()}
        if isinstance(value, list):
            return [rounded(each) for each in value]
        if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size > 1000 and value.any():
            step = 1.2 * value.astype(float).std()
            return (np.round(value / step) * step + 0.0).astype(value.dtype)
        return value

    result.save(path := scratch / f"{kind}.npz")
    saved = archive.read(kind, path)
    archive.writer(kind, saved | {key: rounded(saved[key])}, version=2 if kind == "pit surrogate" else 1)(path)
    return opened(path, scratch)


def shape_surrogate(model, scratch):
    steps = 100 if model.startswith(("auto", "blsten")) else None
    surrogate = bc.pitting.fit_surrogate(solved(26, scratch), model, steps=steps)
    return coarsened(surrogate, "pit surrogate", "weights", scratch) if steps else surrogate


def thinned(result):
    if isinstance(result, Ranking):
        return replace(result, fits={name: thinned(fit) for name, fit in result.fits.items()})
    if not isinstance(result, Posterior):
        return result
    groups = compat.groups_of(result.idata)
    few = {name: group.isel(draw=slice(8), missing_dims="ignore") for name, group in groups.items()}
    return replace(result, idata=compat.to_idata(few))


def makers(scratch):
    call, ranked = functools.partial, ("survey", "initiation", "extremes", "chloride", "abc")
    detector = replace(bc.imaging.load_detector(), losses=pd.DataFrame())
    return {
        **{f"{law}_fit.nc": call(growth, law) for law in ("linear", "coating")},
        **{f"{law}_fit.nc": call(growth, law, coupons=True) for law in ("two_phase", "chaos")},
        "surveys_fit.nc": lambda: bc.fit(
            bc.survey.Exponential(), example("tank_surveys").query("`y (mm)` < 400"), **QUICK
        ),
        "gap_fit.nc": lambda: bc.gate.infer_gap(
            bc.gate.fit_field_surrogate(made_up_fields()),
            bc.gate.read_strains(strain_table(900, np.random.default_rng(0))),
        ),
        "limited_fit.nc": lambda: bc.fit(bc.initiation.LimitedWeibull(), example("tube_inspections", 6), **QUICK),
        "troubled_fit.nc": troubled,
        "batches_comparison.nc": batches,
        **{f"{family}_comparison.nc": call(comparison, family) for family in ranked},
        **{f"{each}_fit.nc": lambda each=each: comparison(each).best for each in ("survey", "chloride", "abc")},
        "initiation_fit.nc": lambda: bc.fit(bc.initiation.PoissonProcess(), example("pit_counts"), **QUICK),
        "extremes_fit.nc": lambda: bc.fit(bc.extremes.Pareto(), example("pit_maxima", 20), **QUICK),
        "diagnosis_fit.nc": call(diagnosis, "abc", initial_radius=0.1, normal_stress=60.0),
        "diagnosis_nuts_fit.nc": call(diagnosis, "nuts", separate=True),
        "diagnosis_two_stage_fit.nc": call(diagnosis, "two_stage"),
        "campaign.zip": call(solved, 3, scratch),
        **{f"{model}.npz": call(shape_surrogate, model, scratch) for model in SHAPES},
        "field_surrogate.npz": lambda: bc.gate.fit_field_surrogate(made_up_fields()),
        "detector.npz": call(coarsened, detector, "pit detector", "leaves", scratch),
    }


def main(scratch, only):
    for name, make in makers(scratch).items():
        path = FOLDER / f"synthetic_{name.replace('.', f'_format_{2 if name.startswith(LATER) else 1}.')}"
        if path.exists() or (only and name not in only):
            continue
        result = thinned(make())
        recorded = json.dumps(answers(result), default=lambda value: np.asarray(value).tolist())
        if path.suffix == ".zip":
            shutil.make_archive(str(path.with_suffix("")), "zip", result.path)
        else:
            result.save(path)
        path.with_suffix(".json").write_text(recorded + "\n", encoding="utf-8")
        print(path.name, path.stat().st_size, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1:])
