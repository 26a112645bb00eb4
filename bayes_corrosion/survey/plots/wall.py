"""Plots of a wall as it is today."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, draw_rival, labelled, styled

if TYPE_CHECKING:
    from bayes_corrosion.survey.fit.thin_areas import ThinAreas
    from bayes_corrosion.survey.fit.wall import Wall

_FIELDS = {
    "thickness": ("Thickness", "viridis"),
    "standard_deviation": ("Standard deviation", "Purples"),
    "rate": ("Rate", "YlOrBr"),
    "chance_below": ("Chance of being below the limit", "Reds"),
}
_MOST_MARKED = 400


def _units(wall: "Wall") -> tuple[str, str]:
    return wall.survey.units["thickness"].label, wall.survey.units["length"].label


def wall_map(wall: "Wall", field: str = "thickness", ax: Axes | None = None) -> Axes:
    """The ``"thickness"``, its ``"standard_deviation"`` with the next points, or the ``"chance_below"`` the limit.

    Several surveys also give the ``"rate"``.
    """
    axes = draw_map(wall, wall.map, field, ax)
    if field == "standard_deviation":
        mark_in_order(axes, wall.plan)
    if field == "rate" and len(spots := wall.spots) <= _MOST_MARKED:  # type: ignore[attr-defined]
        # One under attack can be far faster than the map about it.
        image: Any = axes.images[0]
        image.set_clim(vmax=max(image.get_clim()[1], spots["rate"].max()))
        axes.scatter(
            spots["x"], spots["y"], 22, spots["rate"], cmap=image.cmap, norm=image.norm, edgecolors=INK, zorder=3
        )
    return axes


def mark_in_order(axes: Axes, points: pd.DataFrame) -> None:
    badge = {"boxstyle": "circle,pad=0.2", "color": RED}
    for rank, (x, y) in enumerate(points[["x", "y"]].head(5).to_numpy(), start=1):
        axes.text(x, y, str(rank), color="white", ha="center", va="center", fontsize="x-small", bbox=badge)


def draw_map(wall: "Wall", maps: xr.Dataset, field: str, ax: Axes | None) -> Axes:
    if field not in maps or field not in _FIELDS:
        raise unknown_choice("map", field, [name for name in _FIELDS if name in maps])
    axes, (unit, length), (name, colours) = styled(ax), _units(wall), _FIELDS[field]
    unit += "/y" if field == "rate" else ""
    area, is_chance = wall.region.area, field == "chance_below"
    pads = np.where(area.sides > 0, 0, area.sides.max() / 20)  # a line of readings is drawn as a strip
    edges = area.x0 - pads[0], area.x1 + pads[0], area.y0 - pads[1], area.y1 + pads[1]
    values, is_square = maps[field].to_numpy(), 0.25 < np.divide(*(area.sides + 2 * pads)) < 4
    limits: dict[str, Any] = {"vmin": 0, "vmax": max(np.nanmax(values), 0.01)} if is_chance else {}
    if field == "thickness" and wall.is_scan:  # doubled echoes would take up the colours
        limits = {"vmax": np.nanquantile(values, 0.98)}
    limits |= {"interpolation": "nearest"} if wall.survey.parts else {}  # a tube must not blur into the next
    image = axes.imshow(
        values, cmap=colours, origin="lower", extent=edges, aspect="equal" if is_square else "auto", **limits
    )
    axes.figure.colorbar(image, ax=axes, label=name if is_chance else labelled(name, unit))
    if len(wall.points) <= _MOST_MARKED:
        axes.plot(*wall.points.T, "o", color="white", markeredgecolor=INK, markersize=3, markeredgewidth=0.5)
    axes.set(
        xlabel="Part" if wall.survey.parts else labelled("x", length),
        ylabel=labelled("y", length),
        xlim=edges[:2],
        ylim=edges[2:],
    )
    axes.grid(False)
    return axes


def variogram(wall: "Wall", ax: Axes | None = None) -> Axes:
    """The empirical semivariogram over all directions, with the variogram in use and the least-squares one."""
    axes, (unit, length), seen = styled(ax), _units(wall), wall.empirical
    lags = np.linspace(0, 1.05 * seen["lag"].max() if len(seen) else 1.5 * wall.variogram.range, 200)[1:]
    directions = np.arange(0, 180, 15)[:, None]
    curves = np.array([each(lags, directions).mean(axis=0) for each in wall.variograms])
    if len(curves) > 1:
        axes.fill_between(
            lags, *np.quantile(curves, [0.05, 0.95], axis=0), color=PALE, linewidth=0, label="90% interval"
        )
    axes.plot(lags, np.median(curves, axis=0), color=BLUE, label="Posterior" if len(curves) > 1 else "As given")
    if wall.least_squares:
        draw_rival(axes, lags, wall.least_squares(lags, directions).mean(axis=0), "Least squares")
    if len(seen):
        axes.scatter(
            seen["lag"],
            seen["semivariance"],
            6 + 30 * seen["pairs"] / seen["pairs"].max(),
            INK,
            label="Pairs of readings",
        )
    axes.set(xlabel=labelled("Distance", length), ylabel=f"Semivariance, {unit}²", xlim=(0, None), ylim=(0, None))
    axes.legend(fontsize="small", loc="lower right")
    return axes


def minimum_wall(wall: "Wall", ax: Axes | None = None) -> Axes:
    """The chance that the least thickness is below each value."""
    axes, minima = styled(ax), np.sort(wall.minima)
    axes.plot(np.append(minima[0], minima), np.linspace(0, 1, len(minima) + 1), color=BLUE, label="Whole area")
    axes.axvline(wall.lowest_reading, color=INK, linestyle=":", label="Lowest reading")
    if wall.region.limit is not None:
        axes.axvline(wall.region.limit, color=RED, label="Limit")
    axes.set(xlabel=labelled("Least thickness", _units(wall)[0]), ylabel="Chance that it is below this", ylim=(0, 1))
    axes.legend(fontsize="small")
    return axes


def part_minima(wall: "Wall", ax: Axes | None = None) -> Axes:
    """Each separate tube's or strip's mean, and its minimum with the 90% interval."""
    if wall.parts.empty:
        raise InputError("This survey is of one surface, and has no separate parts. Use wall_map.")
    axes, parts, counts = styled(ax), wall.parts, np.arange(1, len(wall.parts) + 1)
    axes.plot(counts, parts["mean_median"], "_", color=INK, label="Mean")
    axes.vlines(counts, parts["minimum_low"], parts["minimum_high"], color=BLUE, linewidth=1)
    axes.plot(counts, parts["minimum_median"], "o", color=BLUE, markersize=3, label="Minimum")
    if wall.region.limit is not None:
        axes.axhline(wall.region.limit, color=RED, label="Limit")
    axes.set(xlabel="Part", ylabel=labelled("Thickness", _units(wall)[0]), ylim=(0, None))
    axes.legend(fontsize="small")
    return axes


def thickness_profiles(thin: "ThinAreas", ax: Axes | None = None) -> Axes:
    """The critical thickness profiles of the three worst areas, each about its thinnest point."""
    axes, (unit, length) = styled(ax), thin.units
    for _, line in thin.profiles[thin.profiles["area"] <= 3].groupby(["area", "axis"]):
        area, axis = line["area"].iloc[0], line["axis"].iloc[0]
        from_least = line["position"] - line["position"].iloc[line["thickness"].argmin()]
        style = "-" if axis == "y" else "--"
        axes.plot(from_least, line["thickness"], style, color=f"C{area - 1}", label=f"Area {area}, along {axis}")
    axes.set(
        xlabel=labelled("From the thinnest point", length), ylabel=labelled("Least thickness", unit), ylim=(0, None)
    )
    if axes.lines:
        axes.legend(fontsize="small")
    return axes


def sampling_plan(wall: "Wall", ax: Axes | None = None) -> Axes:
    """The mean's standard error against the number of further readings, each at the best place."""
    axes, errors = styled(ax), np.append(wall.standard_error, wall.plan["standard_error"].head(100))
    axes.plot(errors, color=BLUE)
    axes.set(
        xlabel="Further readings",
        ylabel=labelled("Standard error of the mean", _units(wall)[0]),
        xlim=(0, None),
        ylim=(0, 1.1 * errors[0] or 1),
    )
    return axes
