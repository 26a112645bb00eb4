"""Plots of an inspection plan."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, calendar_axis, labelled, plain, styled
from bayes_corrosion.tables import dates

_MOST_ROWS = 25
_COLOURS = (BLUE, "#d98200", "#2e7d4f", "#7b4ea3", "#8a939c", "#00838f", "#6d4c41", "#c2185b")
_YEARS = "Years after the last reading"


def inspection_schedule(plan: Plan, *, site: str | None = None, ax: Axes | None = None) -> Axes:
    """The most urgent next steps, of all or of one ``site``, beside their latest dates and the half-life rule."""
    work = plan.locations if site is None else plan.locations[plan.locations["site"] == site]
    if work.empty:
        raise unknown_choice("site", str(site), plan.locations["site"].unique()[:50].tolist())
    ax, shown, is_dated = styled(ax), work.head(_MOST_ROWS), not np.isnan(plan.start)
    rows, read_in = np.arange(len(shown)), shown["last_date"].map(_year) if is_dated else 0 * shown["due_in"].clip(0, 1)
    times = shown[["next_inspection", "latest_inspection", "half_life_interval"]].add(read_in, axis=0)
    begin, known = min(plan.start, times.min(axis=None)) if is_dated else 0.0, times.to_numpy().ravel()
    end = begin + min(1.08 * (known[np.isfinite(known)].max(initial=begin) - begin) or 1, plan.terms.horizon)
    spans = times["latest_inspection"].clip(begin, end) - begin
    ax.barh(rows, spans, 0.6, left=begin, color=PALE, label="Until the latest date")
    for action, marker, colour in (("inspect", "o", BLUE), ("measure again", "D", _COLOURS[1]), ("repair", "s", RED)):
        if (own := (shown["action"] == action).to_numpy()).any():
            style = {"color": colour, "markersize": 5, "label": action.capitalize(), "clip_on": False}
            ax.plot(times["next_inspection"][own], rows[own], marker, **style)
    if times["half_life_interval"].notna().any():
        ax.plot(times["half_life_interval"], rows, "|", color=INK, markersize=8, label="Half-life rule")
    if stops := [year for year in map(_year, plan.turnarounds) if year <= end]:
        ax.vlines(stops, -1, len(rows), _COLOURS[2], "dashed", linewidth=1, label="Turnaround", zorder=1)
    ax.set_yticks(rows, [plain(name) for name in shown.index], fontsize="small" if len(rows) < 19 else "x-small")
    ax.set(xlabel=_YEARS, xlim=(begin, end), ylim=(len(rows) - 0.4, -0.6))
    if is_dated:
        calendar_axis(ax)
    ax.grid(False, axis="y")
    ax.legend(frameon=False, fontsize="x-small", loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def _year(day: str) -> float:
    return dates.parse_date(day, "ymd")


def cost_by_time(plan: Plan, location: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The expected cost against the time of the first inspection, for each technique."""
    row, curves = _location(plan, plan.cost_by_time, location)
    ax, latest = styled(ax), row["latest_inspection"]
    end = min(max(1.5 * latest, latest + 1), curves["time"].max())
    for colour, (name, curve) in zip(_COLOURS, curves.groupby("technique", sort=False), strict=False):
        ax.plot(curve["time"], curve["expected_cost"], color=colour, label=f"With {plain(name)}")
    ax.axhline(row["cost_without_inspection"], color=INK, linestyle=":", label="No inspections")
    if latest < end:
        ax.axvspan(latest, end, color=RED, alpha=0.08, linewidth=0, label="Past the latest date")
    if row["action"] != "none":
        ax.plot(
            row["next_inspection"], row["expected_cost"], "o", color=RED, label=f"Plan: {row['action']}", clip_on=False
        )
    allowed = curves["expected_cost"][curves["time"] <= latest]
    low, high = min(row["expected_cost"], row["cost_without_inspection"]), max(*allowed, row["cost_without_inspection"])
    room = (high - low) or 0.1 * high or 1
    ax.set(xlabel=f"First inspection, {_YEARS.lower()}", xlim=(0, end), ylim=(max(low - 0.2 * room, 0), high + room))
    return _finished(ax, row)


def cost_by_threshold(plan: Plan, location: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The expected cost against the reading, at the planned inspection, past which the location is repaired."""
    (row, curve), ax = _location(plan, plan.cost_by_threshold, location), styled(ax)
    ax.plot(curve["threshold"], curve["expected_cost"], color=BLUE)
    ax.axvline(row["repair_threshold"], color=INK, linestyle=":", label="Repair threshold")
    if not np.isnan(row["limit"]):
        ax.axvline(row["limit"], color=RED, linestyle="--", label="Limit")
    ax.set_xlabel(labelled("Repair if the reading is past", plan.unit))
    return _finished(ax, row)


def _location(plan: Plan, curves: pd.DataFrame, location: str | None) -> tuple[pd.Series, pd.DataFrame]:
    names = plan.locations.index[plan.locations.index.isin(curves["location"])]
    if names.empty:
        raise InputError("This plan has no such curve. Give it costs, under which an inspection pays.")
    if location is not None and location not in names:
        raise unknown_choice("location with such a curve", location, names[:50])
    name = names[0] if location is None else location
    return plan.locations.loc[name], curves[curves["location"] == name]


def _finished(ax: Axes, row: pd.Series) -> Axes:
    ax.set_ylabel("Expected cost")
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}")
    ax.set_title(plain(row.name), loc="left")
    ax.legend(edgecolor="none", fontsize="small")
    return ax
