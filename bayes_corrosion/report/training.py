"""The plot of a network's or a surrogate's training."""

from typing import Protocol

import pandas as pd
from matplotlib.axes import Axes

from bayes_corrosion.report.style import INK, styled


class Trained(Protocol):
    @property
    def losses(self) -> pd.DataFrame: ...


def training_loss(surrogate: Trained, ax: Axes | None = None) -> Axes:
    """The loss of each stage of training. Dashes are the loss on held-out runs."""
    axes, losses = styled(ax), surrogate.losses
    for stage, rows in losses.groupby("stage", sort=False):
        (line,) = axes.plot(rows["step"], rows["loss"], label=stage)
        axes.plot(rows["step"], rows["validation"], "--", color=line.get_color(), linewidth=1)
    is_network = losses["validation"].notna().any() or "U-Net" in set(losses["stage"])
    if losses["validation"].notna().any():
        axes.plot([], [], "--", color=INK, linewidth=1, label="held out")
    if is_network and (losses["loss"] > 0).all():
        axes.set_yscale("log")
    axes.set(xlabel="Step", ylabel="Loss" if is_network else "Negative log likelihood of a point")
    axes.legend(fontsize="small")
    return axes
