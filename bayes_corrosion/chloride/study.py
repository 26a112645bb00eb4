"""The ``chloride`` study: from the profiles of concrete cores to when the reinforcement starts to corrode."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_corrosion.chloride import plots as chloride_plots
from bayes_corrosion.chloride.contents import Converter
from bayes_corrosion.chloride.fit import ChlorideFit, CorrosionStart
from bayes_corrosion.chloride.model import Diffusion
from bayes_corrosion.chloride.read import read_cores
from bayes_corrosion.chloride.steel import Steel
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import parse_distribution
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import number, probability
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.study import OneOrMany, plain_name
from bayes_corrosion.inference.study import Amount, ModelStudy, ages, estimate_of
from bayes_corrosion.physics.chloride import PER_SQUARE_METRE_A_SECOND
from bayes_corrosion.report import page, tables

_MOST_PROFILES, _MOST_LISTED = 6, 15


class ChlorideStudy(ModelStudy):
    unit: str | None = None
    age: Amount | None = None
    cover: Amount | None = None
    threshold: Amount | None = None
    initial: Amount | None = None
    ageing: str | None = None
    convection: str | None = None
    skin: str = "outermost"
    binder_content: str | None = None
    concrete_density: str | None = None
    horizon: Amount = "100 years"
    at: OneOrMany[Amount] = Field(default_factory=list)

    heading = "Chloride in concrete"
    caveat = (
        "The model is diffusion through sound concrete from a steady surface content. At a crack, corrosion starts "
        "sooner."
    )
    example = ("synthetic_cores", "cores from two piers", {"cover": "60 mm", "threshold": "0.6 % binder"})

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        cores = read_cores(path, **self.reading_options("unit", "length_unit", "age"))
        unit, oldest = cores.units["chloride"], cores.table["age"].max()
        convert = Converter(unit, self.binder_content, self.concrete_density)
        initial = (
            None
            if self.initial is None
            else parse_distribution(str(self.initial), lambda text: convert(text, "--initial"), "--initial")
        )
        if self.cover is None and self.threshold is not None:
            parse_distribution(str(self.threshold), lambda text: convert(text, "--threshold"), "--threshold")
        steel = None if self.cover is None else Steel.parse(self.cover, self.threshold, convert)
        end, asked = ages(oldest, self.horizon, self.at)
        model = Diffusion(
            ageing=self.ageing and plain_name(self.ageing),
            convection=self.convection,
            skin=self.skin,
        )
        ranking = self.fit_all([model], cores, progress, initial=initial)
        fit, table = ranking.best, ranking.best.cores
        typical = fit.table.loc["diffusion", ["median", "low", "high"]] / PER_SQUARE_METRE_A_SECOND
        verdict = f"The typical diffusion coefficient is {tables.stated(typical, 'm²/s')}."
        results: dict[str, Any] = {
            "units": {"chloride": unit.label, "diffusion": "m2/s", "time": "years"},
            "cores": [_core(name, row) for name, row in table.iterrows()],
            "diffusion": estimate_of(typical),
            "reference_age": fit.problem.reference_age,
            "ageing": estimate_of(fit.table.loc["ageing"]) if self.ageing else None,
            "time": [],
            "pf": [],
            "time_to_initiation": None,
            "sites": [],
        }
        files, sections, checks = {"cores": table.reset_index()}, [_cores_section(fit)], [*checks, *fit.checks]
        pf_now = 0.0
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
            pf_now = fit.corrosion_start(steel, at=cored).curves[site].pf[0]
            where = f" at {site}, the worst site," if len(start.curves) > 1 else ""
            verdict = (
                f"At a typical spot{where} corrosion starts at the age of {tables.stated(life, 'years')}. The chance "
                f"is {probability(pf_now)} at {number(cored)} years, and {probability(curve.pf[-1])} "
                f"at {number(curve.time[-1])}."
            )
            results |= curve.table.to_dict("list") | {"time_to_initiation": estimate_of(life)}
            results["sites"] = [
                {"name": name, "time_to_initiation": estimate_of(start.table.loc[name]), "pf": each.pf.tolist()}
                for name, each in start.curves.items()
            ]
            files["failure_probability"] = pd.concat(
                {name: each.table for name, each in start.curves.items()}, names=["site"]
            ).reset_index(level=0)
            sections, checks = [_start_section(start), *sections], [*checks, *start.checks]
        summary = _cores_table(fit).head(_MOST_LISTED)
        notes = [f"The {_MOST_LISTED} fastest of {len(table):,} cores; cores.csv has them all."] * (
            len(table) > _MOST_LISTED
        )
        return self.outcome(cores, (fit, ranking), verdict, summary, results, checks, files, sections, notes, pf_now)


def _core(name: Any, row: pd.Series) -> dict[str, Any]:
    return {
        "name": name,
        "site": row["site"] or None,
        "age": row["age"],
        **{each: estimate_of(row, f"{each}_") for each in ("diffusion", "surface")},
        "least_squares": {each: row[f"least_squares_{each}"] for each in ("diffusion", "surface", "initial")},
    }


def _cores_table(fit: ChlorideFit) -> pd.DataFrame:
    cores = fit.cores.sort_values("diffusion_median", ascending=False)
    columns = {"Core": cores.index.to_series(), "Site": cores["site"], "Age": cores["age"].map(number)}
    for name, header, factor in (
        ("diffusion", "D, 1e-12 m²/s", 1e12),
        ("surface", f"Surface, {fit.readings.units['chloride'].label}", 1),
    ):
        columns[header] = pd.Series(
            [
                tables.stated(np.multiply(list(estimate_of(row, f"{name}_").values()), factor))
                for _, row in cores.iterrows()
            ],
            cores.index,
        )
        columns[f"Least-squares {'D' if name == 'diffusion' else name}"] = (
            factor * cores[f"least_squares_{name}"]
        ).map(number)
    return pd.DataFrame(columns).drop(columns=[] if cores["site"].any() else "Site")


def _cores_section(fit: ChlorideFit) -> dict[str, Any]:
    table, cores = _cores_table(fit), fit.cores
    spread = table["Core"].iloc[np.unique(np.linspace(0, len(table) - 1, _MOST_PROFILES).round().astype(int))]
    figures = {
        f"Core {name}": page.figure(functools.partial(chloride_plots.chloride_profile, fit, name)) for name in spread
    }
    if cores["least_squares_diffusion"].count() > 1:
        figures["Diffusion coefficients, both ways"] = page.figure(
            functools.partial(chloride_plots.diffusion_coefficients, fit)
        )
    note = (
        "Fastest first. Least squares follows the large contents near the face; the posterior weighs each slice by its "
        "own scatter, and so heeds those near the steel."
    )
    return {"title": "Cores", "note": note, "figures": figures, "table": table}


def _start_section(start: CorrosionStart) -> dict[str, Any]:
    return {
        "title": "When corrosion starts",
        "note": "For a spot picked at random, so the chance is also the expected share of the steel. Ages are in "
        "years.",
        "figures": {"By site": page.figure(functools.partial(chloride_plots.corrosion_start, start))},
        "table": tables.estimates_table(dict(start.table.iterrows()), "Site"),
    }
