"""The picture of a three-dimensional pit."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.physics.phase_field import sections
from bayes_corrosion.pitting.plots.pits import known_times
from bayes_corrosion.report.style import styled

if TYPE_CHECKING:
    from bayes_corrosion.pitting.simulation.run import PitRun


def pit_in_3d(run: "PitRun", ax: Axes | None = None) -> Axes:
    """The wall at the last solve, as its outline at each depth. ``ax`` gives way to 3D axes."""
    grid, fields = run.grid, run.solution.fields
    if not grid.layers:
        raise InputError('This run is of a section. Plot pit_shapes, or give the pit geometry="3d".')
    last, flat = known_times(fields.distance, 2)[-1], styled(ax)
    axes = flat.figure.add_subplot(flat.get_subplotspec(), projection="3d")
    flat.remove()
    (y, x, z), distance = grid.whole.lines, sections.unfolded(fields.distance[last], grid)
    places, rows = np.meshgrid(x, z, indexing="ij"), np.flatnonzero(distance.min(axis=(1, 2)) < 0)
    for row in rows[::-1]:
        colour = colormaps["viridis_r"](0.15 + 0.85 * row / len(rows))
        axes.contour(*places, distance[row], [0], offset=-y[row], colors=[colour], linewidths=1)
    axes.contourf(*places, distance[0], [0, distance.max()], offset=0, colors="#9aa3ab", alpha=0.35)
    axes.set(zlim=(-y[rows[-1]], 0))
    axes.set(xlabel="Along the face, mm", ylabel="Across, mm", zlabel="Depth, mm")
    axes.zaxis.set_major_formatter(lambda height, _: f"{abs(height):.3g}")
    axes.locator_params(nbins=4)
    axes.set_box_aspect((np.ptp(x), np.ptp(z), y[rows[-1]]), zoom=1.05)
    axes.view_init(16, -62)
    axes.set_title(f"After {duration(float(fields.time[last]))}", fontsize="medium")
    return axes
