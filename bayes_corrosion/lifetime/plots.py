"""Plots of a life. Each draws on ``ax``, or on new axes, and returns them."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from bayes_corrosion.report.style import BLUE, INK, RED, styled

if TYPE_CHECKING:
    from bayes_corrosion.lifetime.life import Life

STAGE_NAMES = {"initiation": "Initiation", "pit": "Pit growth", "crack": "Crack growth", "section": "Wall and load"}


def life_stages(life: "Life", ax: Axes | None = None) -> Axes:
    """The chance that one site has started, cracked and failed, and that the area has failed."""
    axes, curve = styled(ax), life.curve
    for name, label, style in ("started", "Started", ":"), ("cracked", "Cracked", "--"), ("pf", "Failed", "-"):
        axes.plot(curve[name], style, color=BLUE, label=f"One site: {label.lower()}")
    if life.sites != 1:
        axes.plot(curve["area_pf"], color=RED, label="The area: failed")
    axes.set(xlabel="Years from new", ylabel="Chance", xlim=(0, life.horizon), yscale="log", ylim=(1e-5, 1.3))
    axes.legend(fontsize="small", loc="lower right")
    return axes


def stage_importance(life: "Life", ax: Axes | None = None) -> Axes:
    """Each stage's share of the uncertainty in the time of failure."""
    axes, shares = styled(ax), life.importance[::-1]
    bars = axes.barh([STAGE_NAMES[name] for name in shares.index], shares, color=BLUE)
    axes.bar_label(bars, [f"{share:.0%}" for share in shares], padding=3, color=INK)
    axes.set(xlabel="Share of the uncertainty", xlim=(0, 1.1))
    return axes
