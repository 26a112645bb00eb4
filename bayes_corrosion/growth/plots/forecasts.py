"""Plots of a growth fit. Each draws on ``ax``, or on new axes, and returns them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.growth.assessment.assessing import Assessment
from bayes_corrosion.growth.assessment.forecasting import LEAST_CHANCE
from bayes_corrosion.growth.fit.result import Comparison, Fit
from bayes_corrosion.growth.limits.code import Limit, limits_of
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.report.style import BLUE, INK, RED, calendar_axis, draw_estimate, styled

_MOST_CURVES = 8
_AXIS_NAMES = {
    "thickness": "Thickness",
    "loss": "Loss",
    "mass_loss": "Loss",
    "depth": "Pit depth",
    "damage": "Damage",
}


def forecast(
    result: Fit | Comparison,
    location: str | None = None,
    *,
    limit: Limit = None,
    years: float | None = None,
    calendar: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """One location's readings, with the median and 90% band of a new reading for ``years`` past the last.

    Where the gauge is known, the band of the true wall is drawn too. ``location`` defaults to the first. With
    ``calendar``, readings that have dates are drawn against the year.
    """
    readings, ax = result.readings, styled(ax)
    names, factor = readings.series["name"].tolist(), readings.unit.factor
    if location is not None and location not in names:
        raise unknown_choice("location", location, names[:50])
    series = names.index(readings.locations[0] if location is None else location)
    own, last = readings.table[readings.table["series"] == series], readings.last_time[series]
    end = last + (max(last, readings.table["time"].median()) if years is None else years)
    # Before the first thickness reading of an old part, the curve is only a guess at its starting value.
    begin = own["time"].min() if readings.sign < 0 else 0.0
    times = np.unique([*np.linspace(begin, last, 16), *np.linspace(last, end, 24), *own["time"].iloc[-20:]])
    estimate = np.quantile(result.outlook.new_readings(series, times), LEVELS, axis=0) / factor
    origin = np.nan_to_num(readings.series["origin"][series]) if calendar else 0.0
    draw_estimate(ax, origin + times, estimate, "Median", "90% of new readings")
    if (result.best if isinstance(result, Comparison) else result).model.gauge:
        wall = np.quantile(result.outlook.wall(series, times), [0.05, 0.95], axis=0) / factor
        ax.plot(origin + times, wall.T, color=BLUE, linestyle=":", linewidth=1.2, label=["90% of the true value", None])
    for bound, marker, label in ((0, "o", "Readings"), (-1, "v", "Less than"), (1, "^", "More than")):
        if len(points := own[own["bound"] == bound]):
            style = {"markerfacecolor": "white" if bound else INK, "markersize": 6 if bound else 4}
            ax.plot(origin + points["time"], points["value"] / factor, marker, color=INK, label=label, **style)
    level = limits_of(readings, limit).table["limit"].get(names[series], np.nan) / factor
    if not np.isnan(level):
        ax.axhline(level, color=RED, linestyle="--", label="Limit")
        seen = np.append(own["value"] / factor, estimate[0, 0])
        room = 0.35 * np.ptp(np.append(seen, level))
        if room and readings.sign > 0:  # far past the limit the band says nothing more
            ax.set_ylim(top=min(ax.get_ylim()[1], max(level, seen.max()) + room))
        elif room:
            ax.set_ylim(bottom=max(ax.get_ylim()[0], min(level, seen.min()) - room))
    if readings.sign > 0:
        ax.set_ylim(bottom=min(0, own["value"].min() / factor * 1.2))
    if origin:
        calendar_axis(ax)
    else:
        ax.set_xlabel(_time_label(readings, series))
    ax.set_ylabel(_AXIS_NAMES[readings.quantity] + (f" ({readings.unit.label})" if readings.unit.label else ""))
    ax.set_title(_short(names[series]), parse_math=False, loc="left")
    ax.legend(edgecolor="none", fontsize="small")
    return ax


def failure_probability(
    assessment: Assessment,
    names: Sequence[str] | None = None,
    *,
    kind: str = "pf",
    circuits: bool = False,
    years: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """``pf``, ``annual_pf`` or ``conditional_pf`` over time, for ``names`` or the worst locations or circuits."""
    labels = {
        "pf": "Chance of the limit by then",
        "annual_pf": "Chance of the limit in that year",
        "conditional_pf": "Chance in that year, if sound until then",
    }
    if kind not in labels:
        raise unknown_choice("kind", kind, labels)
    table = assessment.circuit_probability if circuits else assessment.failure_probability
    if table.empty:
        raise InputError("There is no failure probability to plot. Give a limit, and for circuits a site column.")
    known = table.iloc[:, 0].unique()
    ax, lines, shown = styled(ax), [], list(known[:_MOST_CURVES] if names is None else names)
    curves = dict(iter(table[table.iloc[:, 0].isin(shown)].groupby(table.columns[0])))
    for name in shown:
        if name not in curves:
            raise unknown_choice("name", name, list(known[:50]))
        lines += ax.plot(curves[name]["ahead"], curves[name][kind])
    ax.set(yscale="log", ylim=(LEAST_CHANCE, 1.5), xlim=(0, years or assessment.horizon))
    ax.set(xlabel="Years after the last reading", ylabel=labels[kind])
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    ax.axhspan(LEAST_CHANCE, 3 / assessment.paths, color=INK, alpha=0.06, linewidth=0)
    ax.text(0.99, 0.02, "Shaded: from an assumed tail", ha="right", fontsize="small", transform=ax.transAxes)
    if not any((curves[name][kind] > LEAST_CHANCE).any() for name in shown):
        ax.text(0.5, 0.5, "Too small to show within the horizon", ha="center", transform=ax.transAxes)
    if len(shown) > 1:
        legend = ax.legend(lines, [" "] * len(lines), frameon=False, fontsize="small")
        for text, name in zip(legend.get_texts(), shown, strict=True):  # a name is neither maths nor hidden by "_"
            text.set(text=_short(name, 30), parse_math=False)
    return ax


def weights(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """Each model's weight in the mix."""
    ax, shares = styled(ax), comparison.table["weight"]
    bars = ax.barh(list(shares.index), shares, color=BLUE)
    ax.bar_label(bars, [f"{share:.0%}" for share in shares], padding=3)
    ax.set(xlim=(0, 1.1), xlabel="Weight in the mix")
    ax.invert_yaxis()
    ax.grid(False)
    return ax


def _time_label(readings: Readings, series: int) -> str:
    return "Years from installation" if readings.series["age_known"][series] else "Years from the first reading"


def _short(name: str, most: int = 48) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"
