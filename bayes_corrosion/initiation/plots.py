"""Plots of when pits start. Each draws on ``ax``, or on new axes, and returns them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.phrases import time_scale
from bayes_corrosion.report.style import BLUE, INK, draw_estimate, draw_rival, plain, readable_ticks, styled

if TYPE_CHECKING:
    from bayes_corrosion.initiation.fit import InitiationFit

_MOST_SITES = 25


def amount_name(fit: "InitiationFit") -> str:
    if fit.model.name != "poisson":
        return "Share damaged"
    return "Pits per m²" if "area" in fit.readings.units else "Pits per patch"


def initiation_curve(
    fit: "InitiationFit",
    until: float | None = None,
    rivals: Sequence["InitiationFit"] = (),
    site: str | None = None,
    covariate: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The forecast up to a time in years, beside the data. Censored times are shown by Turnbull's estimate."""
    from bayes_corrosion.initiation.model.lifetimes import turnbull

    axes, table = styled(ax), fit.readings.table
    times = np.linspace(0, until or 2 * fit.problem.last_time, 150)
    (unit, per_year), forecast = time_scale(times[-1]), fit.forecast(times, site, covariate)
    draw_estimate(axes, times * per_year, (forecast[name] for name in INTERVAL), fit.model.name.capitalize())
    for rival in rivals:
        median = rival.forecast(times, site, covariate)["median"]
        draw_rival(axes, times * per_year, median, rival.model.name.capitalize())
    groups = table.groupby("covariate") if table["covariate"].nunique() <= 6 else [(np.nan, table)]
    for (level, rows), marker in zip(groups, "os^vD<", strict=False):
        if fit.model.name == "poisson":
            found = rows["count"] / (rows["area"] * rows["detection"] * fit.priors["detection"].median)
            seen = found.groupby([rows["site"], rows["patch"]]).cumsum().set_axis(rows["upper"])
        else:
            seen = turnbull(rows)
        label = (
            plain(f"{fit.readings.covariate} = {level:g}") if fit.readings.covariate and np.isfinite(level) else "Data"
        )
        axes.plot(
            seen.index * per_year,
            seen,
            marker,
            color=INK,
            markersize=3.5,
            fillstyle="full" if marker == "o" else "none",
            label=label,
        )
    axes.set(xlabel=unit.capitalize(), ylabel=amount_name(fit), xlim=(0, times[-1] * per_year), ylim=(0, None))
    axes.legend(fontsize="small")
    return axes


def site_scales(fit: "InitiationFit", ax: Axes | None = None) -> Axes:
    """The scale at each site with its 90% interval, earliest first."""
    axes, sites = styled(ax), fit.sites.sort_values("median").head(_MOST_SITES)
    rows = np.arange(len(sites))
    axes.hlines(rows, sites["low"], sites["high"], color=BLUE)
    axes.plot(sites["median"], rows, "o", color=BLUE, markersize=4)
    axes.set_yticks(rows, [plain(name) for name in sites.index])
    axes.set(xlabel="Scale, years", xscale="log", ylim=(len(sites) - 0.5, -0.5))
    readable_ticks(axes.xaxis)
    return axes
