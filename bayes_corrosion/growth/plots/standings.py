"""Plots of a comparison's standings."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bayes_corrosion.growth.fit.standings import Standings
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, plain, styled

HAND_RATES = {"long_term_error": "Long-term rate, by hand", "short_term_error": "Short-term rate, by hand"}
_STYLES = {"last": ("hidden readings", RED, "s", -0.13), "loo": ("LOO", BLUE, "o", 0.13)}


def differences(found: Standings, ax: Axes | None = None) -> Axes:
    """Each candidate's score less the leader's, with one standard error. Clear differences are filled."""
    ax, names, keys = styled(ax), list(found.table.index), []
    for score, (label, colour, marker, shift) in _STYLES.items():
        if (standing := found.by_score.get(score)) is None:
            continue
        keys.append(Line2D([], [], color=colour, marker=marker, label=label))
        ax.plot(0, names.index(standing.leader) + shift, "*", color=colour, markersize=10)
        for name, each in standing.differences.items():
            row, face = names.index(name) + shift, colour if each.is_clear else "white"
            ax.plot(each.value + each.error * np.array([-1, 1]), [row, row], color=colour)
            ax.plot(each.value, row, marker, color=colour, markerfacecolor=face)
    keys += [
        Line2D([], [], color=INK, linestyle="", marker="*", markersize=10, label="leads"),
        Line2D([], [], color=INK, linestyle="", marker="o", markerfacecolor="white", label="not clear"),
    ]
    ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
    ax.set_yticks(range(len(names)), map(plain, names))
    ax.set(ylim=(len(names) - 0.5, -0.5), xlabel="Score less the leader's, ± one standard error")
    ax.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, columnspacing=1)
    return ax


def forecast_errors(found: Standings, ax: Axes | None = None) -> Axes:
    """The mean error on the hidden readings, beside that of the hand rates."""
    ax, table = styled(ax), found.table.dropna(subset="readings")
    errors = np.nan_to_num([*table["error"], *table[list(HAND_RATES)].iloc[0]])
    bars = ax.barh(range(len(errors)), errors, 0.6, color=[BLUE] * len(table) + [PALE] * len(HAND_RATES))
    ax.bar_label(bars, [*(f"{each:.0%} inside" for each in table["coverage"]), *[""] * len(HAND_RATES)], padding=4)
    ax.set_yticks(range(len(errors)), [*map(plain, table.index), *HAND_RATES.values()])
    ax.set(ylim=(len(errors) - 0.5, -0.5), xlim=(0, 1.35 * errors.max() or 1), xlabel="Mean error of the forecast")
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    ax.locator_params("x", nbins=5)
    return ax
