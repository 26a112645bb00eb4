"""The HTML reports of the pit studies."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import duration, number, time_scale
from bayes_corrosion.pitting.plots import pits as pit_plots
from bayes_corrosion.report import page, tables

if TYPE_CHECKING:
    from bayes_corrosion.pitting.fit.result import PitFit
    from bayes_corrosion.pitting.simulation.run import PitRun

SECTION = (
    "The model is a two-dimensional elastic section through the pit. Its stress effect is from theory, and its crack "
    "rules are screening rules; neither has been validated on measured pits."
)
_RULES = (
    "The stress rule is met when (1 + 2√(depth / tip radius)) √(σ² + 4τ²) reaches 2/√3 of the yield stress, and the "
    "rate rule when the tip outruns the mouth by the threshold. Both need tension at the tip."
)


def when(years: float) -> str:
    return "unknown" if math.isnan(years) else "none" if math.isinf(years) else duration(years) if years else "at once"


def size_table(run: "PitRun") -> pd.DataFrame:
    table, (unit, per_year) = run.table, time_scale(run.pit.duration)
    times = np.linspace(0, run.pit.duration, 6)
    columns = {
        "Depth, mm": "depth",
        "Width, mm": "width",
        "Tip radius, mm": "tip_radius",
        "Tip stress, MPa": "tip_stress",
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


def sweep_table(sweep: pd.DataFrame) -> pd.DataFrame:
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


def figures(subject: Any, plots: Mapping[str, Callable]) -> dict[str, str]:
    return {caption: page.figure(functools.partial(plot, subject)) for caption, plot in plots.items()}


def pit_report(run: "PitRun", verdict: str, checks: Sequence[Check], inputs: Mapping[str, Any]) -> str:
    sections: list[dict] = []
    if run.solution.valid_until > 0:
        shapes = figures(run, {"Shapes over time": pit_plots.pit_shapes, "Stress field": pit_plots.pit_stress})
        animation = {"Animation": page.address(pit_plots.pit_animation(run), "gif")}
        growth = figures(run, {"Depth, width and tip radius": pit_plots.pit_size})
        rules = figures(run, {"The two rules over time": pit_plots.crack_rules})
        sections = [
            {"title": "Growth", "figures": shapes | growth | animation, "table": size_table(run)},
            {"title": "Crack initiation", "note": _RULES, "table": _rule_table(run), "figures": rules},
        ]
    return page.sections(
        "Pit growth under stress", verdict, SECTION, sections, checks, inputs, math.isfinite(run.crack_time)
    )


def sweep_report(sweep: pd.DataFrame, verdict: str, checks: Sequence[Check], inputs: Mapping[str, Any]) -> str:
    plots = figures(sweep, {"Crack time by the earlier rule": pit_plots.crack_times})
    sections = [{"title": "Crack initiation", "note": _RULES, "figures": plots, "table": sweep_table(sweep)}]
    return page.sections("Crack time against tension and shear", verdict, SECTION, sections, checks, inputs)


def calibration_report(fit: "PitFit", verdict: str, checks: Sequence[Check], inputs: Mapping[str, Any]) -> str:
    plots = {"Depths, with 90% bands of new readings": pit_plots.pit_calibration, "Posterior": pit_plots.speed_and_gain}
    sections = [
        {"title": "Calibration", "table": tables.unknowns_table(fit), "figures": figures(fit, plots)},
        tables.priors_section(fit.priors),
    ]
    return page.sections("Calibration of the pit solver", verdict, SECTION, sections, checks, inputs)
