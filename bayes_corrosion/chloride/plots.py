"""Plots of chloride ingress. Each draws on ``ax``, or on new axes, and returns them."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.physics.chloride import concentration
from bayes_corrosion.report.style import BLUE, INK, PALE, draw_estimate, draw_rival, plain, readable_ticks, styled

if TYPE_CHECKING:
    from bayes_corrosion.chloride.fit import ChlorideFit, CorrosionStart

_MOST_SITES = 6


def chloride_profile(fit: "ChlorideFit", core: str | None = None, ax: Axes | None = None) -> Axes:
    """One core's slices, with its posterior profile and the least-squares one. By default the first core."""
    problem, table = fit.problem, fit.readings.table
    content, length = (fit.readings.units[name] for name in ("chloride", "length"))
    core = problem.cores.index[0] if core is None else str(core)
    if core not in problem.cores.index:
        raise unknown_choice("core", core, problem.cores.index)
    axes, own, by_hand = styled(ax), (table["core"] == core).to_numpy(), problem.least_squares.loc[core]
    depths = np.linspace(problem.convection, 1.05 * table["depth"][own].max(), 120)
    profiles = problem.profile(
        np, thinned(fit.values, 500), np.full(len(depths), problem.cores.index.get_loc(core)), depths
    )
    estimate = np.quantile(profiles, LEVELS, axis=0) / content.factor
    draw_estimate(axes, depths / length.factor, estimate, "Posterior")
    if by_hand.notna().all():
        line = concentration(depths - problem.convection, problem.cores.loc[core, "age"], **by_hand) / content.factor
        draw_rival(axes, depths / length.factor, line, "Least squares")
    for rows, fill, label in ((own & problem.is_used, "full", "Slices"), (own & ~problem.is_used, "none", "Left out")):
        if rows.any():
            points = table["depth"][rows] / length.factor, table["chloride"][rows] / content.factor
            axes.plot(*points, "o", color=INK, markersize=4, fillstyle=fill, label=label)
    top = 1.3 * max(estimate[0, 0], table["chloride"][own].max() / content.factor)
    axes.set(xlabel=f"Depth, {length.label}", ylabel=f"Chloride, {content.label}", xlim=(0, None), ylim=(0, top))
    axes.legend(fontsize="small")
    return axes


def diffusion_coefficients(fit: "ChlorideFit", ax: Axes | None = None) -> Axes:
    """Each core's posterior coefficient, with its 90% interval, against its least-squares one."""
    axes, cores = styled(ax), fit.cores
    ends = np.array([cores["diffusion_low"].min(), cores["diffusion_high"].max()])
    axes.plot(ends, ends, color=INK, linewidth=0.8)
    axes.vlines(
        cores["least_squares_diffusion"], cores["diffusion_low"], cores["diffusion_high"], color=PALE, linewidth=2
    )
    axes.plot(cores["least_squares_diffusion"], cores["diffusion_median"], "o", color=BLUE, markersize=3)
    axes.set(xlabel="Least squares, m²/s", ylabel="Posterior, m²/s", xscale="log", yscale="log")
    readable_ticks(axes.xaxis)
    readable_ticks(axes.yaxis)
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    return axes


def corrosion_start(start: "CorrosionStart", ax: Axes | None = None) -> Axes:
    """The chance that corrosion has started at a spot, for the six worst sites."""
    axes = styled(ax)
    lines = [axes.plot(curve.time, curve.pf)[0] for curve in list(start.curves.values())[:_MOST_SITES]]
    axes.set(
        xlabel="Years from first exposure", ylabel="Chance that corrosion has started", xlim=(0, None), ylim=(0, None)
    )
    axes.legend(lines, [plain(site) for site in start.curves][:_MOST_SITES], fontsize="small")
    return axes
