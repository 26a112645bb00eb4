"""The report of a lock gate's risk."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import number
from bayes_corrosion.gate import plots as gate_plots
from bayes_corrosion.gate.fit.gap import GapPosterior
from bayes_corrosion.gate.fit.risk_result import FailureMap, RiskMap, chance
from bayes_corrosion.gate.model.crack_life import FAILURE_FLOOR
from bayes_corrosion.gate.model.cracking import FLOOR
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings

_CAVEAT = (
    "Each chance is for one pit site; a surface with many sites has a higher one. It follows crack rules "
    "in an elastic section, which have not been validated on measured pits. Use the map to rank places for inspection."
)


def _hot_spot_table(risk: RiskMap | FailureMap, floor: float = FLOOR) -> pd.DataFrame:
    rows = [
        {
            "Hot spot": f"{rank}. {spot['part'] or f'location {name}'}",
            "x, y, z (m)": ", ".join(f"{spot[axis] / 1e3:.2f}" for axis in "xyz"),
            "Chance": chance(spot["pf"], floor),
            "Bounds": f"{chance(spot['low'], floor)} to {chance(spot['high'], floor)}",
            "Wet": f"{spot['wet_share']:.0%}",
            **({"Peak stress (MPa)": f"{spot['peak_stress']:.0f}"} if "peak_stress" in spot else {}),
            "Tension (MPa)": f"{spot['peak_tension']:.0f}",
        }
        for rank, (name, spot) in enumerate(risk.hot_spots.iterrows(), 1)
    ]
    return pd.DataFrame(rows)


def gap_table(risk: RiskMap) -> pd.DataFrame:
    """The worst location at each gap."""
    by_gap = risk.by_gap
    worst = risk.table.iloc[by_gap.argmax("location").to_numpy()]
    columns = {"gap": by_gap["gap"], "weight": by_gap["weight"], "pf": by_gap.max("location")}
    found = pd.DataFrame({name: each.to_numpy() for name, each in columns.items()})
    return found.join(worst[["part", "x", "y", "z"]].reset_index())


def _section_loss(risk: RiskMap) -> dict[str, Any]:
    spots, table = risk.hot_spots, risk.table
    counted = table[table["pf_as_new"] > FLOOR]
    note = f"By the end of the service time the plates have lost up to {table['section_loss'].max():.2g} mm."
    if len(counted):
        low, median, high = (counted["pf"] / counted["pf_as_new"]).quantile([0, 0.5, 1])
        note += (
            f" At the {len(counted):,} locations with a chance over {FLOOR:.0e} as new, that multiplies it by "
            f"{number(low)} to {number(high)}, and by {number(median)} at the median."
        )
    columns = {
        "Hot spot": _hot_spot_table(risk)["Hot spot"].to_numpy(),
        "Lost (mm)": spots["section_loss"].map("{:.2g}".format),
        "Change in tension": spots["stress_rise"].map("{:+.1%}".format),
        "Chance as new": spots["pf_as_new"].map(chance),
        "With the loss": spots["pf"].map(chance),
    }
    figures = {"The metal lost": page.figure(gate_plots.gate_map, risk, "section_loss")}
    return {"title": "Section loss", "note": note, "figures": figures, "table": pd.DataFrame(columns)}


def _failure(failure: FailureMap) -> dict[str, Any]:
    def years(spot: pd.Series) -> str:
        if np.isnan(spot["crack_years"]):
            return "No crack"
        return f"{number(spot['crack_years'], 2)}; 5% under {number(spot['crack_years_low'], 2)}"

    spots = failure.hot_spots
    table = _hot_spot_table(failure, FAILURE_FLOOR).assign(
        **{"Years from crack to failure": spots.apply(years, axis=1).to_numpy()}
    )
    figures = {
        "The chance of a leak or fracture": page.figure(gate_plots.gate_map, failure),
        "Its hot spots over time": page.figure(gate_plots.risk_over_time, failure),
    }
    note = "One site fails when its pit or crack is through the plate, or breaks it. The gate may still stand."
    return {"title": "From crack to failure", "note": note, "figures": figures, "table": table}


def findings(risk: RiskMap, gap: GapPosterior | None, note: str | None) -> Findings:
    curve, gaps = risk.over_time.sel(location=risk.hot_spots.index[0]).to_dataframe(), gap_table(risk)
    gaps = gaps.iloc[np.unique(np.searchsorted(gaps["gap"], np.linspace(0, gaps["gap"].max(), 9)))]
    states = risk.sampler.table
    parts: list[dict[str, Any]] = [
        {
            "title": "Where",
            "note": "The maps show the worst value through the gate's depth. Stresses are at the median gap.",
            "figures": {
                "The chance of a crack": page.figure(gate_plots.gate_map, risk),
                "Its upper bound": page.figure(gate_plots.gate_map, risk, "high"),
                "Stress under the worst levels": page.figure(gate_plots.gate_map, risk, "peak_stress"),
                "The wet zone of the drier side": page.figure(gate_plots.gate_map, risk, "wet_share"),
            },
            "table": _hot_spot_table(risk),
        },
        {
            "title": "When",
            "figures": {"The hot spots over time": page.figure(gate_plots.risk_over_time, risk)},
            "table": pd.DataFrame(
                {
                    "Years": curve.index.map("{:.3g}".format),
                    "Chance at hot spot 1": curve["pf"].map(chance),
                    "Upper bound": curve["high"].map(chance),
                }
            ),
        },
        {
            "title": "The effect of the gap",
            "figures": {"The chance at a known gap": page.figure(gate_plots.gap_effect, risk)},
            "table": pd.DataFrame(
                {
                    "Gap (m)": (gaps["gap"] / 1e3).map("{:.2f}".format),
                    "Worst location": (gaps["part"] + " " + gaps["location"].map("(no. {})".format)).str.strip(),
                    "Chance": gaps["pf"].map(chance),
                }
            ),
        },
        {
            "title": "Stress states and the sampler",
            "note": "Blank is under 1e-8.",
            "figures": {
                "Wet metal under a constant load": page.figure(gate_plots.stress_surface, risk, "wet"),
                "Dry metal under a constant load": page.figure(gate_plots.stress_surface, risk, "dry"),
                f"Convergence in {risk.sampler.calls} runs of the solver": page.figure(
                    gate_plots.sampler_convergence, risk
                ),
            },
            "table": pd.DataFrame(
                {
                    "Normal, shear and peak stress (MPa)": states.apply(
                        "{0.normal_stress:.0f}, {0.shear_stress:.0f}, {0.peak_stress:.0f}".format, axis=1
                    ),
                    "Wet": states["wet_share"].map("{:.0%}".format),
                    "Chance": states["pf"].map(chance),
                    "Error bound": states["error_bound"].map("{:.1%}".format),
                    "Runs added": states["calls"],
                }
            ),
        },
    ]
    if gap is not None:
        figures = {"The gap": page.figure(gate_plots.gap_posterior, gap)}
        table = tables.readable(gap.gauges.reset_index())
        parts.insert(
            2, {"title": "Strain gauges", "note": repr(gap).splitlines()[0], "figures": figures, "table": table}
        )
    if risk.failure:
        parts.insert(2, _failure(risk.failure))
    if "pf_as_new" in risk.table:
        parts.insert(2, _section_loss(risk))
    verdict = f"{note} {risk.verdict}" if note else risk.verdict
    return Findings("Crack risk of a miter gate", _CAVEAT, verdict, _hot_spot_table(risk), parts)
