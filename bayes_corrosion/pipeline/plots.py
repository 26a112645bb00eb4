"""Plots of a pipeline's runs. Each draws on ``ax``, or on new axes, and returns them."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.pipeline.fit.calibration import digs_of
from bayes_corrosion.pipeline.match.line import boxes_of
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, plain, styled

if TYPE_CHECKING:
    from bayes_corrosion.pipeline.fit.result import Integrity

_COLOURS = (RED, BLUE, "#2e7d4f", "#d98200", "#7b4ea3", "#8a939c", "#00838f", "#6d4c41")  # from the latest run back
_MOST_POINTS, _MOST_BOXES, _MARGIN = 2000, 600, 300.0


def along_the_line(found: "Integrity", ax: Axes | None = None) -> Axes:
    """Each feature's latest reported depth, or of very many the deepest in each stretch; and the digs."""
    ax, features = styled(ax), found.features
    if len(features) > _MOST_POINTS:
        stretches = (_MOST_POINTS * features["distance"].rank(pct=True)) // 1
        features = features.loc[features.groupby(stretches)["depth"].idxmax()]
    is_repaired, is_missing = features["repair"] != "", features["status"] == "missing"
    kinds = {
        "Repaired or replaced": (is_repaired, "#2e7d4f"),
        "Only in an earlier run": (is_missing & ~is_repaired, "#aab2ba"),
    }
    for label, (own, colour) in (kinds | {"In the latest run": (~is_repaired & ~is_missing, BLUE)}).items():
        if own.any():
            ax.plot(features["distance"][own], features["depth"][own], ".", markersize=3, color=colour, label=label)
    if len(digs := found.digs.head(_MOST_BOXES)):
        ax.plot(digs["distance"], digs["depth"], "o", markersize=6, markerfacecolor="none", color=RED, label="Digs")
    ax.set(xlabel=f"Distance, {found.units['distance'].label}", ylabel="Reported depth, % of wall", ylim=(0, 100))
    ax.legend(frameon=False, fontsize="small", ncols=4, loc="upper left")
    return ax


def unrolled_joint(found: "Integrity", joint: str | None = None, ax: Axes | None = None) -> Axes:
    """One joint's features in every run, as aligned. By default that of the most urgent dig."""
    line, unit = found.line, found.units["distance"]
    names = line.joints["joint"].tolist()
    joint = str(joint or [*found.digs.index, found.features["joint"].iloc[found.features["depth"].argmax()]][0])
    if joint not in names:
        raise unknown_choice("joint", joint, names[:50])
    start, *after = line.joints["distance"].iloc[names.index(joint) :][:2]
    ax, end = styled(ax), min([*after, start + 25_000])
    rows = line.sightings[line.sightings["distance"].between(start - 1, end)].nlargest(_MOST_BOXES, "depth")
    diameter = np.fmin(found.assumed.pipe["diameter"], line.features["diameter"].max())
    for colour, (number, run) in zip(_COLOURS, reversed(list(enumerate(line.runs))), strict=False):
        own = rows[rows["run"] == number]
        boxes = boxes_of(own, diameter)
        along, hours, widths = (
            (boxes.distance - start) / unit.factor,
            np.nan_to_num(boxes.clock, nan=180) / 30,
            np.nan_to_num(boxes.width) / 30,
        )
        shapes = map(Rectangle, zip(along, hours - widths / 2, strict=True), boxes.length / unit.factor, widths)
        ax.add_collection(PatchCollection(list(shapes), facecolor="none", edgecolor=colour, linewidth=0.8))
        deepest = f"up to {own['depth'].max():.0f}%" if len(own) else "none"
        ax.plot(along, hours, ".", markersize=3, color=colour, label=f"{plain(run.name)}: {deepest}")
    shown = np.array([rows["distance"].min() - _MARGIN, (rows["distance"] + rows["length"]).max() + _MARGIN])
    ax.set(
        xlabel=f"From the upstream weld, {unit.label}",
        ylabel="O'clock",
        xlim=np.fmax(shown - start, [0, _MARGIN]) / unit.factor,
        ylim=(12, 0),
        yticks=range(0, 13, 3),
    )
    ax.legend(frameon=False, fontsize="x-small", ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def unity(found: "Integrity", ax: Axes | None = None) -> Axes:
    """Reported depths against the field's; or with no digs, the latest run's against the one before."""
    line, tolerance = found.line, 1.28155 * found.assumed.depth_error
    if len(digs := digs_of(line)):
        x, y, labels = digs["field_depth"], digs["depth"], ["In the field", "Reported"]
    elif len(line.runs) > 1:
        pairs = line.links[line.links["how"] == "matched"].join(line.sightings[["run", "depth"]], on="sighting")
        pairs = pairs[pairs["run"] == len(line.runs) - 2]
        pairs = pairs.iloc[:: len(pairs) // _MOST_POINTS + 1]
        x, y, labels = (
            pairs["depth"],
            line.features["depth"].to_numpy()[pairs["feature"]],
            [plain(run.name) for run in line.runs[-2:]],
        )
        tolerance *= 2**0.5
    else:
        raise InputError("A unity plot needs field depths or a second run. Give either.")
    ax, ends = styled(ax), np.array([0, min(100, 1.1 * np.max([*x, *y, 20]))])
    ax.fill_between(
        ends, ends - tolerance, ends + tolerance, color=PALE, linewidth=0, label="80%, by the tools' tolerance"
    )
    ax.plot(ends, ends, color=INK, linewidth=0.8)
    ax.plot(x, y, ".", color=BLUE, markersize=4, alpha=0.6)
    ax.set(xlabel=f"{labels[0]}, % of wall", ylabel=f"{labels[1]}, % of wall", xlim=ends, ylim=ends)
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax
