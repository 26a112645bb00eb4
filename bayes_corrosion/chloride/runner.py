"""The ``chloride`` study: from the profiles of concrete cores to when the reinforcement starts to corrode."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.chloride import report
from bayes_corrosion.chloride.model.contents import Converter
from bayes_corrosion.chloride.model.profiles import Diffusion
from bayes_corrosion.chloride.model.steel import Steel
from bayes_corrosion.chloride.read import read_cores
from bayes_corrosion.chloride.study import ChlorideStudy
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import parse_distribution
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.study import plain_name
from bayes_corrosion.inference.runner import ages, estimate_of, fit_all, outcome, table_or_example
from bayes_corrosion.physics.chloride import PER_SQUARE_METRE_A_SECOND


def run(study: ChlorideStudy, folder: Path | None, progress: bool) -> Outcome:
    study, path, checks = table_or_example(study)
    cores = read_cores(path, **study.reading_options("unit", "length_unit", "age"))
    unit, oldest = cores.units["chloride"], cores.table["age"].max()
    convert = Converter(unit, study.binder_content, study.concrete_density)
    initial = (
        None
        if study.initial is None
        else parse_distribution(str(study.initial), lambda text: convert(text, "--initial"), "--initial")
    )
    if study.cover is None and study.threshold is not None:
        parse_distribution(str(study.threshold), lambda text: convert(text, "--threshold"), "--threshold")
    steel = None if study.cover is None else Steel.parse(study.cover, study.threshold, convert)
    end, asked = ages(oldest, study.horizon, study.at)
    model = Diffusion(
        ageing=study.ageing and plain_name(study.ageing),
        convection=study.convection,
        skin=study.skin,
    )
    ranking = fit_all(study, [model], cores, progress, initial=initial)
    fit, table = ranking.best, ranking.best.cores
    typical = fit.table.loc["diffusion", ["median", "low", "high"]] / PER_SQUARE_METRE_A_SECOND
    results: dict[str, Any] = {
        "units": {"chloride": unit.label, "diffusion": "m2/s", "time": "years"},
        "cores": [_core(name, row) for name, row in table.iterrows()],
        "diffusion": estimate_of(typical),
        "reference_age": fit.problem.reference_age,
        "ageing": estimate_of(fit.table.loc["ageing"]) if study.ageing else None,
        "time": [],
        "pf": [],
        "time_to_initiation": None,
        "sites": [],
    }
    files, found, checks = {"cores": table.reset_index()}, report.of_cores(fit, typical), [*checks, *fit.checks]
    if steel is None:
        checks += [
            *convert.checks,
            Check("cover", "warning", "No --cover was given, so there is no time to corrosion."),
        ]
    else:
        with progress_bar("Finding the probabilities", progress):
            start = fit.corrosion_start(steel, at=asked if len(asked) else np.arange(1, math.ceil(end) + 1))
        (site, curve), life = next(iter(start.curves.items())), start.table.iloc[0]
        cored = table["age"][table["site"] == site].max() if len(start.curves) > 1 else oldest
        found = report.with_steel(found, start, cored, fit.corrosion_start(steel, at=cored).curves[site].pf[0])
        results |= curve.table.to_dict("list") | {"time_to_initiation": estimate_of(life)}
        results["sites"] = [
            {"name": name, "time_to_initiation": estimate_of(start.table.loc[name]), "pf": each.pf.tolist()}
            for name, each in start.curves.items()
        ]
        files["failure_probability"] = pd.concat(
            {name: each.table for name, each in start.curves.items()}, names=["site"]
        ).reset_index(level=0)
        checks += start.checks
    return outcome(study, cores, (fit, ranking), found, results, checks, files)


def _core(name: Any, row: pd.Series) -> dict[str, Any]:
    return {
        "name": name,
        "site": row["site"] or None,
        "age": row["age"],
        **{each: estimate_of(row, f"{each}_") for each in ("diffusion", "surface")},
        "least_squares": {each: row[f"least_squares_{each}"] for each in ("diffusion", "surface", "initial")},
    }
