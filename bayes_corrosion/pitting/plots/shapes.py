"""Plots of campaigns and shape surrogates. Each draws on ``ax``, or on new axes, and returns them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.core.phrases import number, time_scale
from bayes_corrosion.pitting.model.inputs import INPUTS
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, labelled, styled

if TYPE_CHECKING:
    from bayes_corrosion.pitting.campaigns.runs import CampaignRuns
    from bayes_corrosion.pitting.shapes.forecast import ShapeForecast

_MOST_POINTS = 2000


def campaign_runs(runs: "CampaignRuns", x: str | None = None, y: str | None = None, ax: Axes | None = None) -> Axes:
    """The runs over two inputs, and which cracked. By default, the two that matter most to the nearness of a crack."""
    table, inputs = runs.table.head(_MOST_POINTS), runs.inputs.head(_MOST_POINTS)
    for name in (x, y):
        if name is not None and name not in table:
            raise unknown_choice("input", name, inputs)
    varied = inputs.loc[:, inputs.nunique() > 1]
    effects = varied.rank().assign(peak=table["peak"].rank()).corr()["peak"].drop("peak").abs()
    names = [
        name for name in (*effects.sort_values(ascending=False).index, "final_depth", "peak") if name not in (x, y)
    ]
    x, y = x or names.pop(0), y or names.pop(0)
    axes, when, (unit, per_year) = styled(ax), table["crack_time"], time_scale(runs.pit.duration)
    axes.scatter(x, y, data=table[np.isinf(when)], s=12, color="#b8bec4", label="No crack")
    if when.isna().any():
        axes.scatter(x, y, data=table[when.isna()], marker="x", color=RED, label="Not known")
    if len(cracked := table[np.isfinite(when)]):
        colours = {
            "c": cracked["crack_time"] * per_year,
            "cmap": "plasma",
            "vmin": 0,
            "vmax": runs.pit.duration * per_year,
        }
        points = axes.scatter(cracked[x], cracked[y], s=34, edgecolor=INK, linewidth=0.4, **colours)
        axes.figure.colorbar(points, ax=axes, label=f"Crack time, {unit}")
    units = INPUTS | {"final_depth": "mm"}
    xlabel, ylabel = (labelled(name.replace("_", " ").capitalize(), units.get(name, "")) for name in (x, y))
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.legend(fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return axes


def _outline(radii: Any) -> tuple[np.ndarray, np.ndarray]:
    angles = np.radians(radii.index.to_numpy())
    return radii.to_numpy() * np.cos(angles), radii.to_numpy() * np.sin(angles)


def wall_bands(forecast: "ShapeForecast", case: int | None = None, ax: Axes | None = None) -> Axes:
    """The median wall and its 90% band at three times, and where the draws crack."""
    axes, end, (unit, per_year) = styled(ax), forecast.time[-1], time_scale(forecast.time[-1])
    axes.plot(*_outline(forecast.band(0, case)["median"]), color="#888888", linewidth=1, label="Start")
    for share, colour in (1 / 3, "#6a9f58"), (2 / 3, "#8a6bb0"), (1, BLUE):
        band = forecast.band(share * end, case)
        edge = np.concatenate([_outline(band["low"]), _outline(band["high"][::-1])], axis=1)
        if np.isfinite(edge).all():
            axes.fill(*edge, color=colour, alpha=0.22, linewidth=0)
        axes.plot(
            *_outline(band["median"]), color=colour, linewidth=1.2, label=f"{number(share * end * per_year, 2)} {unit}"
        )
    cracks = forecast.cracks if case is None else forecast.cracks.loc[case]
    if len(places := cracks[~cracks["censored"]]):
        places = places.iloc[:: 1 + len(places) // 400]
        axes.plot(places["x"], places["y"], ".", color=RED, alpha=0.5, markersize=4, label="Cracks")
    axes.set(
        xlabel="Along the face, mm",
        ylabel="Depth, mm",
        ylim=(1.05 * axes.dataLim.y1, 0),
        aspect="equal",
    )
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return axes


def depth_band(forecast: "ShapeForecast", case: int | None = None, ax: Axes | None = None) -> Axes:
    """The median depth and its 90% band."""
    axes, sizes, (unit, per_year) = styled(ax), forecast.sizes(case), time_scale(forecast.time[-1])
    time = forecast.time * per_year
    top = 1.1 * sizes.filter(like="depth").replace(np.inf, np.nan).max(axis=None)  # an open band fills to the top
    axes.fill_between(
        time, sizes["depth_low"].clip(upper=top), sizes["depth_high"].clip(upper=top), color=PALE, label="90% band"
    )
    axes.plot(time, sizes["depth_median"], color=BLUE, label="Median")
    axes.set(xlabel=unit.capitalize(), ylabel="Depth, mm", xlim=(0, time[-1]), ylim=(0, top))
    axes.legend(fontsize="small", loc="upper left")
    return axes


def crack_distribution(forecast: "ShapeForecast", case: int | None = None, ax: Axes | None = None) -> Axes:
    """The probability that a crack has started. Draws that never crack are what it falls short of 100% by."""
    axes, (unit, per_year) = styled(ax), time_scale(forecast.time[-1])
    chance = forecast.crack_probability(case)
    axes.plot(forecast.time * per_year, chance, color=RED, clip_on=False)
    axes.set(xlabel=unit.capitalize(), ylabel="Probability of a crack", xlim=(0, forecast.time[-1] * per_year))
    axes.set_ylim(0, min(1, max(1.15 * chance.iloc[-1], 0.05)))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title(f"{1 - chance.iloc[-1]:.1%} of draws do not crack", fontsize="medium")
    return axes
