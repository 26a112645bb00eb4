"""The colours and axes that all plots share."""

from typing import Any

from matplotlib.axes import Axes

BLUE, PALE, RED, INK = "#1f5f99", "#cfe0f0", "#b3261e", "#222222"


def styled(ax: Axes | None) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax
