"""The plot of a check of calibration."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.inference.calibration.ranks import LEVELS, band, counts_below
from bayes_corrosion.inference.calibration.result import Calibration
from bayes_corrosion.report.style import PALE, plain, styled

_MOST_CURVES = 5


def calibration_ranks(result: Calibration, names: str | Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """How far each unknown's ranks stray from uniform: by default the likelihood, and those that stray most.

    For an exact posterior all the result's curves stay in the band, 95 times in 100. A hump above it means that the
    draws are too high, and one below too low. Up and then down means too narrow, and the reverse too wide.
    """
    table, count = result.table, len(result.ranks)
    if names is None:
        names = [table.index[-1], *table["p_value"].iloc[:-1].nsmallest(_MOST_CURVES - 1).index]
    names = [names] if isinstance(names, str) else names
    for name in set(names) - set(table.index):
        raise unknown_choice("unknown", name, table.index)
    axes, levels = styled(ax), np.concatenate([[0], LEVELS, [1]])
    low, high = (np.pad(each / count - LEVELS, 1) for each in band(count, 1 - 0.05 / len(table)))
    axes.fill_between(levels, low, high, color=PALE, linewidth=0, label="95% band")
    for name in names:
        excess = np.pad(counts_below(result.ranks[name].to_numpy()) / count - LEVELS, 1)
        axes.plot(levels, excess, linewidth=1.3, label=plain(name))
    axes.set(xlim=(0, 1), xlabel="Share of the draws below the truth", ylabel="Share of replicates, less uniform")
    axes.legend(frameon=False, fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return axes
