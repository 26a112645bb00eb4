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


def plain(text: object) -> str:
    """A user's text, short enough for a label and never read as mathematics."""
    return (str(text) if len(str(text)) <= 32 else f"{str(text)[:31]}…").replace("$", r"\$")


def labelled(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name
