"""What is said and drawn about solved pits."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.phrases import duration, number, time_scale
from bayes_corrosion.pitting.plots import pits as pit_plots
from bayes_corrosion.pitting.plots.solid import pit_in_3d
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings

if TYPE_CHECKING:
    from bayes_corrosion.pitting.fit.result import PitFit
    from bayes_corrosion.pitting.simulation.run import PitRun

SECTION = (
    "The model is a two-dimensional elastic section through the pit. Its stress effect is from theory, and its crack "
    "rules are screening rules; neither has been validated on measured pits."
)
SOLID = (
    "The model is elastic and three-dimensional. Sizes and crack rules are those of the section along the load through "
    "the deepest point. The stress effect is from theory and the rules are for screening; neither has been "
    "validated on measured pits."
)
_RULES = (
    "The stress rule is met when (1 + 2√(depth / tip radius)) √(σ² + 4τ²) reaches 2/√3 of the yield stress, and the "
    "rate rule when the tip outruns the mouth by the threshold. Both need tension at the tip."
)


def when(years: float) -> str:
    return "unknown" if math.isnan(years) else "none" if math.isinf(years) else duration(years) if years else "at once"


def _size_table(run: "PitRun") -> pd.DataFrame:
    table, (unit, per_year) = run.table, time_scale(run.pit.duration)
    times = np.linspace(0, run.pit.duration, 6)
    columns = {
        "Depth, mm": "depth",
        "Width, mm": "width",
        "Tip radius, mm": "tip_radius",
        "Tip stress, MPa": "tip_stress",
        **({"Stress concentration": "stress_concentration"} if run.solution.greatest_stress > 0 else {}),
    }
    values = {header: np.interp(times, table["time"], table[name]) for header, name in columns.items()}
    return pd.DataFrame({f"Time, {unit}": times * per_year, **values}).map(number)


def _rule_table(run: "PitRun") -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Rule": str(rule).replace("_", " ").capitalize(),
            "Crack starts": when(crack["time"]),
            "Along the face, mm": number(round(crack["x"], 3)),
            "Depth, mm": number(crack["y"]),
            "Peak, of the threshold": "–" if math.isnan(crack["peak"]) else f"{crack['peak']:.0%}",
        }
        for rule, crack in run.cracks.iterrows()
    )


def _sweep_table(sweep: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Normal, MPa": sweep["normal_stress"].map("{:.4g}".format),
            "Shear, MPa": sweep["shear_stress"].map("{:.4g}".format),
            "Stress rule": sweep["stress_rule"].map(when),
            "Rate rule": sweep["rate_rule"].map(when),
            "Peak, of the threshold": sweep["peak"].map(lambda peak: "–" if math.isnan(peak) else f"{peak:.0%}"),
            "Wall stress, MPa": sweep["greatest_stress"].map(number),
            "Settled": sweep["settled"].map({True: "yes", False: "no"}),
        }
    )


def of_pit(run: "PitRun") -> Findings:
    sections: list[dict] = []
    if run.solution.valid_until > 0:
        plots = {
            **({"The pit in three dimensions": pit_in_3d} if run.grid.layers else {}),
            "Shapes over time": pit_plots.pit_shapes,
            "Stress field": pit_plots.pit_stress,
            "Depth, width and tip radius": pit_plots.pit_size,
        }
        growth = page.figures(plots, run) | {"Animation": page.address(pit_plots.pit_animation(run), "gif")}
        rules = {"The two rules over time": page.figure(pit_plots.crack_rules, run)}
        sections = [
            {"title": "Growth", "figures": growth, "table": _size_table(run)},
            {"title": "Crack initiation", "note": _RULES, "table": _rule_table(run), "figures": rules},
        ]
    notes = [f"Crack by the {str(rule).replace('_', ' ')}: {when(time)}." for rule, time in run.cracks["time"].items()]
    alarm, scope = math.isfinite(run.crack_time), SOLID if run.grid.layers else SECTION
    return Findings("Pit growth under stress", scope, run.verdict, _size_table(run), sections, notes, alarm=alarm)


def of_sweep(sweep: pd.DataFrame, years: float, geometry: str) -> Findings:
    cracked, table = int(np.isfinite(sweep["crack_time"]).sum()), _sweep_table(sweep)
    verdict = f"A crack starts within {duration(years)} under {cracked} of {len(sweep)} loads."
    figures = {"Crack time by the earlier rule": page.figure(pit_plots.crack_times, sweep)}
    sections = [{"title": "Crack initiation", "note": _RULES, "figures": figures, "table": table}]
    return Findings(
        "Crack time against tension and shear", SOLID if geometry == "3d" else SECTION, verdict, table, sections
    )


def of_calibration(fit: "PitFit") -> Findings:
    def stated(name: str, unit: str = "") -> str:
        median, low, high = map(number, fit.table.loc[name, list(INTERVAL)])
        return f"held at {median}{unit}" if fit.priors[name].is_fixed else f"{median}{unit} (90%: {low} to {high})"

    verdict = f"The zero-stress speed is {stated('speed', ' mm/y')}, and the stress gain is {stated('stress_gain')}."
    plots = {"Depths, with 90% bands of new readings": pit_plots.pit_calibration, "Posterior": pit_plots.speed_and_gain}
    table = tables.unknowns_table(fit)
    sections = [
        {"title": "Calibration", "table": table, "figures": page.figures(plots, fit)},
        tables.priors_section(fit.priors),
    ]
    return Findings("Calibration of the pit solver", SECTION, verdict, table, sections)
