"""The plots and the HTML report of a reliability study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_corrosion.core.phrases import duration, number, time_scale
from bayes_corrosion.reliability.over_time import FailureCurve
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, styled

Curves = Mapping[str, FailureCurve]
Published = Mapping[str, Sequence[float]]


def _scale(times: np.ndarray) -> tuple[str, float]:
    return (
        ("days", 365.25) if 0.01 < times[-1] < 1.5 and (times != times.round(2)).any() else time_scale(times[-1] or 1)
    )


def _label(name: str) -> str:
    return name.replace("_", " ").replace("$", r"\$")


def _probability_table(curves: Curves, published: Published) -> pd.DataFrame:
    times = next(iter(curves.values())).time
    (unit, per_year), found = _scale(times), {name: curve.pf for name, curve in curves.items()}
    columns = {f"Time, {unit}": [*(f"{time * per_year:.4g}" for time in times), "Calls"]}
    for name, values in (found | dict(published)).items():
        columns[name.replace("_", " ")] = [*map(number, values), f"{curves[name].calls:,}" if name in curves else ""]
    return pd.DataFrame(columns)


def _probabilities(curves: Curves, published: Published, ax: Axes) -> Axes:
    axes, first = styled(ax), next(iter(curves.values()))
    unit, per_year = _scale(first.time)
    axes.fill_between(first.time * per_year, first.low, first.high, color=PALE, linewidth=0)
    for (name, curve), marker in zip(curves.items(), "os^vD" * len(curves), strict=False):
        axes.plot(
            curve.time * per_year,
            curve.pf,
            marker=marker,
            markersize=4,
            linestyle="--" if "," in name else "-",
            linewidth=1,
            label=_label(name),
        )
    for (name, values), marker in zip(published.items(), "x+1" * len(published), strict=False):
        axes.plot(first.time * per_year, values, marker, color=INK, label=_label(name))
    axes.set(
        xlabel=unit.capitalize(), ylabel="Probability of failure", yscale="log" if first.pf.min() > 0 else "linear"
    )
    axes.legend(fontsize="small")
    return axes


def chloride_sections(
    moments: pd.DataFrame, sobol: pd.DataFrame, lives: Mapping[str, np.ndarray], end: float
) -> list[dict]:
    def density(ax: Axes) -> Axes:
        edges = np.linspace(0, end, 81)
        for is_filled, (name, values) in enumerate(lives.items()):
            heights, colour = np.histogram(values, edges)[0] / len(values) / edges[1], PALE if is_filled else BLUE
            styled(ax).stairs(heights, edges, label=name, color=colour, fill=bool(is_filled), zorder=2 - is_filled)
        ax.set(xlabel="Years to initiation", ylabel="Density, per year")
        ax.legend(fontsize="small")
        return ax

    def shares(ax: Axes) -> Axes:
        own = sobol[sobol["output"] == sobol["output"].iloc[0]]
        for column, height, colour in (("total", 0.7, PALE), ("first", 0.4, BLUE)):
            styled(ax).barh(own["variable"], own[column], height, color=colour, label=column.capitalize())
        ax.set(xlabel="Share of the variance of the log initiation time")
        ax.legend(fontsize="small")
        return ax

    cells = sobol.assign(
        cell=[f"{first:.3f} / {total:.3f}" for first, total in zip(sobol["first"], sobol["total"], strict=True)]
    )
    wide = cells.pivot(index="output", columns="variable", values="cell").loc[cells["output"].unique()].reset_index()
    figures = {"When corrosion starts": page.figure(density), "Sobol indices": page.figure(shares)}
    return [
        {
            "title": "What drives it",
            "note": "First-order / total Sobol indices.",
            "figures": figures,
            "table": tables.readable(wide),
        },
        {
            "title": "Chloride at the steel",
            "note": "In the unit of the surface concentration.",
            "table": tables.readable(moments),
        },
    ]


def pit_to_crack_sections(
    stages: pd.DataFrame,
    times: np.ndarray,
    curves: Mapping[str, np.ndarray],
    paths: np.ndarray,
    margins: np.ndarray,
    at: float,
) -> list[dict]:
    def growth(ax: Axes, is_random: bool) -> Axes:
        if is_random:
            styled(ax).plot(times * 365.25, paths, color=BLUE, alpha=0.4, linewidth=0.8)
        else:
            for name, depths in curves.items():
                styled(ax).plot(times * 365.25, depths, label=name)
            ax.legend(fontsize="small")
        ax.set(xlabel="Days", ylabel="Depth, mm", ylim=(0, None))
        return ax

    def margin(ax: Axes) -> Axes:
        styled(ax).hist(margins[margins > 0], bins=60, color=BLUE)
        ax.set(xlabel="K_IC − K, MPa√m", ylabel="Samples")
        ax.set_title(f"{np.mean(~(margins > 0)):.1%} have failed already", fontsize="medium", color=RED)
        return ax

    figures = {
        "Growth at the median inputs": page.figure(growth, is_random=False),
        "Random paths, each to its failure": page.figure(growth, is_random=True),
        f"The margin after {at * 365.25:.0f} days": page.figure(margin),
    }
    table = stages.assign(pit_time=stages["pit_time"].map(duration), life=stages["life"].map(duration))
    table = table.set_axis(["Coupling", "Threshold, MPa√m", "Transition depth, mm", "Pit stage", "Life"], axis=1)
    return [
        {
            "title": "From pit to crack",
            "figures": figures,
            "table": tables.cells(table),
        }
    ]


def findings(curves: Curves, published: Published, details: list[dict], note: str) -> Findings:
    """The first of the ``curves`` gives the verdict."""
    first, table = next(iter(curves.values())), _probability_table(curves, published)
    when = f" by {duration(first.time[-1])}" if first.time[-1] else ""
    verdict = (
        f"The probability of failure{when} is {number(first.pf[-1])} (95%: {number(first.low[-1])} to "
        f"{number(first.high[-1])})."
    )
    figures = {"By each method, with the first's 95% band": page.figure(_probabilities, curves, published)}
    section = {"title": "Probability of failure", "figures": figures, "table": table}
    return Findings("Reliability", note, verdict, table, [section, *details])


def shown_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    variables = {
        name: ", ".join(f"{key} {value}" for key, value in given.items()).removeprefix("distribution ")
        if isinstance(given, dict)
        else given
        for name, given in inputs["variables"].items()
    }
    shown = {name: value for name, value in inputs.items() if name not in ("note", "published")}
    return shown | {"variables": variables}
