"""The colours and axes that all plots share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, MultipleLocator, NullFormatter

BLUE, PALE, RED, INK = "#1f5f99", "#cfe0f0", "#b3261e", "#222222"


def styled(ax: Axes | None) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def draw_estimate(axes: Axes, x: Any, estimate: Any, label: str, band: str = "90% interval") -> None:
    """``estimate`` is a median, a low and a high at each ``x``."""
    median, low, high = estimate
    axes.fill_between(x, low, high, color=PALE, linewidth=0, label=band)
    axes.plot(x, median, color=BLUE, label=label)


def draw_rival(axes: Axes, x: Any, y: Any, label: str) -> None:
    axes.plot(x, y, "--", color=RED, linewidth=1, label=label)


def calendar_axis(axes: Axes) -> None:
    """For times that are calendar years. A short span is ticked by quarters."""
    low, high = axes.get_xlim()
    step = next(step for step in (0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000) if high - low <= 8 * step)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(
        lambda year, _: f"{year // 1:.0f}" + (f"-{year % 1 * 12 + 1:02.0f}" if step < 1 else "")
    )
    axes.set_xlabel("Year")


def plain(text: object) -> str:
    """A user's text, short enough for a label and never read as mathematics."""
    return (str(text) if len(str(text)) <= 32 else f"{str(text)[:31]}…").replace("$", r"\$")


def labelled(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name


def readable_ticks(axis: Any) -> None:
    """For a logarithmic axis that spans too little for its powers of ten to label it."""
    low, high = axis.get_view_interval()
    if high < 20 * low:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:.3g}")
        axis.set_minor_formatter(NullFormatter())
