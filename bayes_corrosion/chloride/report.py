"""What is said and drawn about cores, and about when the steel starts to corrode."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.chloride import plots as chloride_plots
from bayes_corrosion.chloride.fit import ChlorideFit, CorrosionStart
from bayes_corrosion.core.phrases import number, probability
from bayes_corrosion.inference.runner import estimate_of
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings

_CAVEAT = (
    "The model is diffusion through sound concrete from a steady surface content. At a crack, corrosion starts sooner."
)
_MOST_PROFILES, _MOST_LISTED = 6, 15


def of_cores(fit: ChlorideFit, typical: pd.Series) -> Findings:
    """``typical`` is the estimate of the diffusion coefficient, in m²/s."""
    verdict = f"The typical diffusion coefficient is {tables.stated(typical, 'm²/s')}."
    table, notes = _cores_table(fit), []
    if len(table) > _MOST_LISTED:
        notes.append(f"The {_MOST_LISTED} fastest of {len(table):,} cores; cores.csv has them all.")
    return Findings("Chloride in concrete", _CAVEAT, verdict, table.head(_MOST_LISTED), [_cores_section(fit)], notes)


def with_steel(found: Findings, start: CorrosionStart, cored: float, pf_now: float) -> Findings:
    """``pf_now`` is the chance at the worst site at the age of ``cored``."""
    (site, curve), life = next(iter(start.curves.items())), start.table.iloc[0]
    where = f" at {site}, the worst site," if len(start.curves) > 1 else ""
    verdict = (
        f"At a typical spot{where} corrosion starts at the age of {tables.stated(life, 'years')}. The chance is "
        f"{probability(pf_now)} at {number(cored)} years, and {probability(curve.pf[-1])} at {number(curve.time[-1])}."
    )
    return replace(found, verdict=verdict, sections=[_start_section(start), *found.sections], pf_now=pf_now)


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
    figures = {f"Core {name}": page.figure(chloride_plots.chloride_profile, fit, name) for name in spread}
    if cores["least_squares_diffusion"].count() > 1:
        figures["Diffusion coefficients, both ways"] = page.figure(chloride_plots.diffusion_coefficients, fit)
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
        "figures": {"By site": page.figure(chloride_plots.corrosion_start, start)},
        "table": tables.estimates_table(dict(start.table.iterrows()), "Site"),
    }
