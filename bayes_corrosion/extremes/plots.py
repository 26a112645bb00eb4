"""Plots of the deepest pit. Each draws on ``ax``, or on new axes, and returns them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.report.style import BLUE, INK, RED, draw_estimate, draw_rival, styled

if TYPE_CHECKING:
    from bayes_corrosion.extremes.fit import ExtremesFit

NAMES = {"gumbel": "Gumbel", "gev": "GEV", "pareto": "Pareto"}


def probability_plot(
    fit: "ExtremesFit", area_ratio: float = 100, rivals: Sequence["ExtremesFit"] = (), ax: Axes | None = None
) -> Axes:
    """Depth against the area that holds one pit so deep, on which a Gumbel distribution is a straight line.

    Earlier depths are scaled to the latest inspection.
    """
    axes, problem, unit = styled(ax), fit.problem, fit.readings.units["depth"]
    typical = {name: np.median(each) for name, each in fit.draws.items()}
    depths = problem.observed / problem.growth(typical, problem.times)
    order, shares = np.argsort(depths), (np.arange(len(depths)) + 0.56) / (len(depths) + 0.12)  # Gringorten's positions
    areas = 1 / (typical["rate"] * (1 - shares)) if "rate" in typical else -1 / np.log(shares)
    grid = np.geomspace(areas[0], 3 * max(area_ratio, areas[-1]), 100)

    def curves(each: "ExtremesFit") -> np.ndarray:
        return each.problem.depth_exceeded_by(thinned(each.values, 1000), 1 / grid, problem.last_time) / unit.factor

    draw_estimate(axes, grid, np.quantile(curves(fit), LEVELS, axis=0), NAMES[fit.model.name])
    for rival in rivals:
        draw_rival(axes, grid, np.median(curves(rival), axis=0), NAMES[rival.model.name])
    for bound, marker, label in ((0, "o", "Measured"), (-1, "v", "Shallower than"), (1, "^", "Deeper than")):
        if (own := problem.bounds[order] == bound).any():
            axes.plot(areas[own], depths[order][own] / unit.factor, marker, color=INK, markersize=3, label=label)
    axes.axvline(area_ratio, color=INK, linestyle=":", linewidth=1, label="Whole area")
    axes.set(xlabel="Patches that hold one pit so deep", ylabel=f"Depth, {unit.label}", xscale="log", ylim=(0, None))
    axes.legend(fontsize="small")
    return axes


def deepest_pit(
    fit: "ExtremesFit", area_ratio: float, rivals: Sequence["ExtremesFit"] = (), ax: Axes | None = None
) -> Axes:
    """The chance that the whole area's deepest pit is past each depth, at the latest inspection."""
    axes, chances, unit = styled(ax), np.geomspace(0.002, 1, 200), fit.readings.units["depth"]
    for each in (fit, *rivals):
        style = {"color": BLUE} if each is fit else {"color": RED, "linestyle": "--", "linewidth": 1}
        axes.plot(
            np.quantile(each.deepest_draws(area_ratio), 1 - chances).clip(0),
            chances,
            label=NAMES[each.model.name],
            **style,
        )
    axes.axvline(fit.readings.table["depth"].max() / unit.factor, color=INK, linestyle=":", label="Deepest measured")
    axes.set(xlabel=f"Depth, {unit.label}", ylabel="Chance of a deeper pit", yscale="log", ylim=(chances[0], 1.1))
    axes.legend(fontsize="small")
    return axes


def deepest_over_time(forecast: Any, unit: str, limit: float | None, ax: Axes | None = None) -> Axes:
    axes = styled(ax)
    draw_estimate(axes, forecast.index, (forecast[name] for name in INTERVAL), "Median")
    if limit is not None:
        axes.axhline(limit, color=RED, label="Limit")
    axes.set(xlabel="Age, years", ylabel=f"Deepest pit, {unit}", ylim=(0, None))
    axes.legend(fontsize="small")
    return axes


def perforation(chances: Any, ax: Axes | None = None) -> Axes:
    axes = styled(ax)
    axes.plot(chances, color=BLUE)
    axes.set(xlabel="Age, years", ylabel="Chance that a pit has reached the limit", ylim=(0, None))
    return axes
