"""The ``hull`` study, with its report."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import number
from bayes_corrosion.decisions.costs import parse_share
from bayes_corrosion.decisions.horizon import MAX_YEARS, parse_horizon
from bayes_corrosion.lifetime.hull.girder import Hull, Plate
from bayes_corrosion.lifetime.hull.study import HullStudy
from bayes_corrosion.reliability.runner.variable_tables import variable
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.style import RED, styled

_CAVEAT = "Failure is first yield of the girder. Buckling, fatigue and repairs are left out."
_CASES = {"pf": "As built", "with_allowance": "With the allowance"}


def _curves(table: pd.DataFrame, target: float, ax: Axes) -> Axes:
    axes = styled(ax)
    for name, label in _CASES.items():
        axes.plot(table[name], label=label)
    axes.axhline(target, color=RED, label="Target")
    axes.set(xlabel="Years in service", ylabel="Chance of having failed", yscale="log", xlim=(0, None))
    axes.legend(fontsize="small")
    return axes


def run(study: HullStudy, folder: Path | None, progress: bool) -> Outcome:
    loads = {name: variable(name, getattr(study, name)) for name in ("yield_stress", "still_water", "wave")}
    plates = [Plate(**each.model_dump()) for each in study.plates]
    hull = Hull(plates, **loads, **study.model_dump(include={"rate", "rate_cov", "cov_law"}))
    years, target = parse_horizon(study.design_life), parse_share(study.target_pf, "target_pf", 1e-8, 0.5)
    horizon, allowance = min(2 * years, MAX_YEARS), hull.allowance(target, years)
    table = pd.DataFrame({"pf": hull.pf(horizon), "with_allowance": hull.pf(horizon, allowance)})
    life, papers = hull.life(target, horizon), hull.papers_pf(years)
    at_the_end = float(np.interp(years, [0, *table.index], [0, *table["pf"]]))
    lasts = f"{number(life)} years" if np.isfinite(life) else f"over {horizon:g} years"
    verdict = (
        f"As built, the chance of failure stays under {target:g} for {lasts}. For {years:g} years every plate needs "
        f"{number(allowance)} mm more."
    )
    note = (
        f"Over {years:g} years the chance is {number(at_the_end)} year by year, and {number(papers)} by White and "
        "Ayyub's wastage at a random moment."
    )
    shown = table.iloc[4::5] if len(table) > 9 else table
    summary = tables.cells(shown.reset_index()).rename(columns=_CASES | {"time": "Years"})
    figures = {"Over time": page.figure(_curves, table, target)}
    sections = [{"title": "Chance of failure", "note": note, "figures": figures, "table": summary}]
    results = {
        "units": {"time": "years", "allowance": "mm", "modulus": "m3"},
        "life": life,
        "allowance": allowance,
        "modulus": float(hull.modulus()),
        "time": table.index.tolist(),
        "pf": table["pf"].tolist(),
        "papers_pf": papers,
    }
    found = Findings("A hull girder under wastage", _CAVEAT, verdict, summary, sections, [note])
    return found.outcome(results, [], study.inputs() | {"plates": len(plates)}, {"pf": table.reset_index()})
