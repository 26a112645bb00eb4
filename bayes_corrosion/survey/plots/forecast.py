"""Plots of a wall in the years ahead."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.report.style import BLUE, INK, RED, draw_estimate, labelled, styled
from bayes_corrosion.survey.plots.wall import draw_map, mark_in_order

if TYPE_CHECKING:
    from bayes_corrosion.survey.fit.ageing_wall import AgeingWall


def _time_axis(wall: "AgeingWall", axes: Axes) -> float:
    """Labels it, and gives what is added to a time."""
    if not hasattr(wall, "forecast"):
        raise InputError("This wall is from one survey, and has no forecast. Fit several, from survey.read_history.")
    history = wall.history
    if history.start is None:
        axes.set_xlabel("Age, years")
        return 0.0
    axes.set_xlabel("Year")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return history.start + history.years[-1] - history.now


def wall_forecast(wall: "AgeingWall", ax: Axes | None = None) -> Axes:
    """Each survey's mean and lowest reading, and then the mean and the minimum with their 90% intervals."""
    shift = _time_axis(wall, axes := styled(ax))
    forecast, surveys = wall.forecast_that_matters, wall.surveys
    times = forecast.index + shift
    draw_estimate(axes, times, [forecast[f"mean_{level}"] for level in INTERVAL], "Mean", "_")
    axes.fill_between(times, forecast["minimum_low"], forecast["minimum_high"], color="C1", alpha=0.25, linewidth=0)
    axes.plot(times, forecast["minimum_median"], color="C1", label="Minimum")
    axes.plot(surveys["time"] + shift, surveys["mean_reading"], "o", color=BLUE, markersize=4, label="Mean reading")
    axes.plot(surveys["time"] + shift, surveys["lowest_reading"], "v", color=INK, markersize=4, label="Lowest reading")
    if wall.region.limit is not None:
        axes.axhline(wall.region.limit, color=RED, label="Limit")
    axes.set(ylabel=labelled("Thickness", wall.survey.units["thickness"].label), ylim=(0, None))
    axes.legend(fontsize="small", loc="lower left")
    return axes


def limit_reached(wall: "AgeingWall", ax: Axes | None = None) -> Axes:
    """The chance that the wall has reached the limit somewhere by each time, and when the next survey is due."""
    shift = _time_axis(wall, axes := styled(ax))
    if (due := wall.next_survey) is None:
        raise InputError("This wall has no limit. Give one, as in fit.wall(limit='7 mm').")
    ahead, start = np.linspace(0, wall.forecast_that_matters["years_ahead"].max(), 200), wall.history.now + shift
    for lives, style, label in (wall.lives, "-", "With hidden patches"), (wall.smooth_lives, "--", "By the readings"):
        axes.plot(start + ahead, (lives[:, None] <= ahead).mean(axis=0), style, color=BLUE, label=label)
    axes.axvline(due["time"] + shift, color=INK, linestyle=":", label="Next survey")
    axes.set(ylabel="Chance that the limit is reached", ylim=(0, 1.02))
    axes.legend(fontsize="small")
    return axes


def future_map(wall: "AgeingWall", time: float, field: str = "thickness", ax: Axes | None = None) -> Axes:
    """As `wall_map`, at a ``time`` of the forecast, with the points to watch."""
    axes = draw_map(wall, wall.map_at(time), field, ax)
    mark_in_order(axes, wall.watch_points())
    return axes
