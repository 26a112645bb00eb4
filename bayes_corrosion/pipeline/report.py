"""What is said and drawn about a pipeline."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.pipeline import plots
from bayes_corrosion.pipeline.fit.calibration import digs_of
from bayes_corrosion.pipeline.fit.result import Integrity
from bayes_corrosion.report import page
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.tables import stated

_ROWS, _TERMINAL_ROWS, _JOINTS, _KILOMETRES = 500, 12, 6, 15
_CAVEAT = (
    "The methods and criteria are in the style of the codes, and claim no compliance. Only reported metal loss is "
    "assessed, and chances are counted from the last run, given that the line then held its pressure."
)


def _chance(value: float) -> str:
    return (
        "–"
        if np.isnan(value)
        else "under 1e-09"
        if value < 1e-9
        else f"{value:.2g}"
        if value >= 0.01
        else f"{value:.0e}"
    )


def _verdict(found: Integrity) -> str:
    digs, run, unit = found.digs, found.next_run, found.units["pressure"].label
    said = ["No joint needs a dig before the next run."]
    if len(digs):
        said = [f"Dig {counted(len(digs), 'joint')}."]
        if urgent := digs.index[digs["due"] == 0].tolist():
            said.append(f"At once: {listing(urgent, 5)}.")
        else:
            date, years = digs[["date", "due"]].iloc[0]
            said.append(f"First, joint {digs.index[0]} " + (f"by {date}." if date else f"within {years:.2g} years."))
    if found.allowed_pressure < found.pressure_limit * (1 - 1e-6):
        said.append(f"Until the repairs, the weakest feature allows {number(found.allowed_pressure)} {unit}.")
    said.append(f"Run the next tool within {run['years']:g} years" + (f", by {run['date']}." if run["date"] else "."))
    said += [check.message for check in found.checks if check.name == "pipe"]
    if any(check.name == "bias_or_growth" and check.status != "ok" for check in found.checks):
        said.append("Growth cannot be told from the tools' bias, so it rests mostly on the prior.")
    return " ".join(said)


def _digs(found: Integrity, most: int) -> pd.DataFrame:
    digs, units = found.digs.head(most), found.units
    cells = {
        "Joint": digs.index,
        f"At, {units['distance'].label}": digs["distance"].map("{:,.0f}".format),
        **({"By": digs["date"]} if found.next_run["date"] else {"Within, years": digs["due"].map("{:.2g}".format)}),
        "Why": digs["reason"],
        "Depth, %": digs["depth"].map("{:.0f}".format),
        "Failure pressure over limit": digs["ratio"].map(number),
        f"Allowed, {units['pressure'].label}": digs["allowed_pressure"].map(number),
        "Usual criterion": digs["criterion"].replace("", "none met"),
        "Leak, that year": digs["leak_pf"].map(_chance),
        "Burst, that year": digs["burst_pf"].map(_chance),
    }
    return pd.DataFrame({header: list(column) for header, column in cells.items() if set(column) != {"–"}})


def _runs(found: Integrity) -> dict[str, Any]:
    runs, rates = found.runs, found.rates.quantile([0.5, 0.05, 0.95])
    cells = {
        "Run": runs.index,
        "Date": runs["date"].fillna("–"),
        "Features": runs["features"].map("{:,}".format),
        "Reads too deep by, % of wall": [stated(row, digits=2) for row in runs.filter(like="bias_").to_numpy()],
        "Scatter, %": runs["scatter"].map("{:.1f}".format),
        "Reports from, %": runs["threshold"].map("{:.0f}".format),
        "Clock turned by": runs["clock_offset"].round().add(0).map("{:.0f}°".format),
    }
    has_pairs = len(runs) > 1 or len(digs_of(found.line))
    return {
        "title": "The runs",
        "note": f"On average, features deepen by {stated(rates['depth'], 'mm/y', 2)}, and lengthen by "
        f"{stated(rates['length'], 'mm/y', 2)}.",
        "figures": {"Unity plot": page.figure(plots.unity, found)} if has_pairs else {},
        "table": pd.DataFrame({header: list(column) for header, column in cells.items()}),
    }


def _worst_joints(found: Integrity) -> dict[str, Any]:
    active = found.features[found.features["repair"] == ""]
    deepest = active.nlargest(20 * _JOINTS, "depth")["joint"]
    names, time = list(dict.fromkeys([*found.digs.index[:_JOINTS], *deepest]))[:_JOINTS], found.assumed.times.max()
    rows = found.forecast[found.forecast["joint"].isin(names) & (found.forecast["time"] == time)].drop_duplicates(
        "joint"
    )
    rows = rows.set_index("joint").loc[names]
    cells = {
        "Joint": names,
        "A new run's deepest, %": [stated(row, digits=2) for row in rows[["median", "low", "high"]].to_numpy()],
        **{
            name: rows[f"{key}_pf"].map(_chance).tolist()
            for name, key in (("Small leak", "leak"), ("Large leak", "large_leak"), ("Rupture", "rupture"))
        },
    }
    return {
        "title": "The worst joints",
        "note": f"Each is unrolled, with its runs overlaid. The table is for {time:g} years after the last "
        "run, with no repair.",
        "figures": {f"Joint {name}": page.figure(plots.unrolled_joint, found, name) for name in names},
        "table": pd.DataFrame(cells),
    }


def _kilometres(found: Integrity) -> dict[str, Any]:
    table, targets = found.kilometres[found.kilometres["year"] == np.ceil(found.next_run["years"])], found.targets
    over = table["small_leak"] / targets["leak"] + ((table["large_leak"] + table["rupture"]) / targets["burst"]).fillna(
        0
    )
    worst = table.loc[over.nlargest(_KILOMETRES).index].drop(columns="year")
    cells = worst.iloc[:, 1:].map(_chance).rename(columns=lambda name: name.replace("_", " ").capitalize())
    cells.insert(0, "Kilometre", [f"{start} to {start + 1}" for start in worst["kilometre"]])
    note = "Expected failures in the year before the next run, in the worst kilometres, if nothing is dug."
    return {"title": "By kilometre-year", "note": note, "table": cells}


def assumptions(found: Integrity) -> pd.DataFrame:
    given, targets = found.assumed.given, found.targets
    said = {
        "Tools": f"80% of depths within {given.depth_tolerance} of the wall, a bias of ±{given.tool_bias}, and "
        "90% found "
        f"at {given.detected_depth}. Two or more runs refine these.",
        "Growth": f"Steady at each feature. The line's mean, before the runs: {given.rate} in depth, "
        f"{given.length_rate} in length.",
        "Clusters": f"Gaps within {given.interaction}. A cluster has the overall length and the greatest depth.",
        "Burst": f"By modified B31G, times {given.model_error}. PCORRC's constant is {given.pcorrc_constant}.",
        "Leak": f"At a depth of {given.leak_depth} of the wall.",
        "Allowed pressure": f"{given.design_factor} times the failure pressure, and at most 80% of the limit "
        "past a depth of 80%.",
        "Targets": f"In a kilometre-year, {targets['leak']:.2g} small leaks, and {_chance(targets['burst'])} "
        "large leaks or ruptures"
        + (
            "."
            if given.burst_target
            else f", as recalled from CSA Z662 for a gas line among {given.population} people to a hectare."
        ),
        "Next run": f"At most {given.max_interval}; sooner where that saves digs, if a run costs as much as "
        f"{given.run_cost} of them.",
        "Repairs": "A sleeve ends a feature's risk. So does a wrap, a recoat or a span of repair markers, "
        "unless it is internal.",
    }
    return pd.DataFrame(said.items(), columns=["Subject", "Assumption"])


def findings(found: Integrity) -> Findings:
    more = f"The first {_ROWS} of {len(found.digs):,} are shown. " if len(found.digs) > _ROWS else ""
    criteria = found.criteria.set_axis(
        ["Criterion", "Days", "Depth over, %", "Failure pressure over limit, at most"], axis=1
    )
    sections = [
        {
            "title": "The line",
            "figures": {"Depths and digs": page.figure(plots.along_the_line, found, wide=True)},
            "is_wide": True,
            "table": pd.DataFrame(),
        },
        {
            "title": "Digs, most urgent first",
            "note": f"{more}Each date is the earlier of the usual criterion's and that which keeps its "
            "kilometre within the targets. "
            "Dates count from the last run. digs.xlsx has the list, with each joint's features.",
            "table": _digs(found, _ROWS),
            "prose": ("Why", "Usual criterion"),
        },
        _worst_joints(found),
        _kilometres(found),
        _runs(found),
        {
            "title": "The usual criteria",
            "note": "The built-in ones are in the style of the US rules of 2023, and apply to every feature. "
            "--criteria takes your own.",
            "table": criteria.map(
                lambda cell: cell if isinstance(cell, str) else "–" if np.isnan(cell) else f"{cell:.3g}"
            ),
        },
        {"title": "Assumptions", "table": assumptions(found), "is_text": True},
    ]
    rest = len(found.digs) - _TERMINAL_ROWS
    notes = [f"… and {rest:,} more digs, in the report."] if rest > 0 else []
    summary = _digs(found, _TERMINAL_ROWS).iloc[:, :5] if len(found.digs) else sections[4]["table"].iloc[:, :4]
    alarm = bool((found.digs["due"] == 0).any())
    return Findings("Pipeline integrity", _CAVEAT, _verdict(found), summary, sections, notes, alarm=alarm)
