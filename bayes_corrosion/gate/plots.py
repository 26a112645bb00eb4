"""Plots of a lock gate's risk. Each draws on ``ax``, or on new axes, and returns them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.gate.fit.risk_result import FailureMap, RiskMap
from bayes_corrosion.gate.model.crack_life import FAILURE_FLOOR
from bayes_corrosion.gate.model.cracking import FLOOR
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, styled

if TYPE_CHECKING:
    from bayes_corrosion.gate.fit.gap import GapPosterior

_FIELDS = {
    "pf": "Chance of a crack",
    "low": "Lower bound on the chance",
    "high": "Upper bound on the chance",
    "peak_stress": "Peak √(σ² + 4τ²), MPa",
    "wet_share": "Share of the time under water",
    "section_loss": "Thickness lost, mm",
}
_SHOWN_SPOTS, _COLOURS = 5, "YlOrRd"
_PIXELS, _SAMPLES, _MOST_SAMPLES = 100, 9, 2_000_000


def _worst_through_depth(points: np.ndarray, values: np.ndarray, cells: list) -> tuple[np.ndarray, tuple]:
    """An image and its edges. A pixel takes the greatest value in it, so that no hot spot hides behind a member."""
    samples = [both := np.column_stack([points, values])]
    a, b = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, _SAMPLES)] * 2))
    bilinear = np.stack([(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b], axis=1)
    for kind, nodes in cells:
        if kind.startswith(("triangle", "quad")):
            corners = both[nodes[:, [0, 1, 2, 2 + kind.startswith("quad")]]]
            every = 1 + len(corners) * len(bilinear) // _MOST_SAMPLES
            samples.append((bilinear[::every] @ corners).reshape(-1, 3))
    joined = np.vstack(samples)
    pixels = min(_PIXELS, np.sqrt(len(np.unique(joined[:, :2].round(6), axis=0))) / 2)
    low, pixel = points.min(axis=0), np.ptp(points, axis=0).max() / max(pixels, 4)
    columns, rows = np.round((joined[:, :2] - low) / pixel).astype(int).T
    image = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    np.fmax.at(image, (rows, columns), joined[:, 2])
    start, end = low - pixel / 2, low + pixel * (np.array(image.shape[::-1]) - 0.5)
    return image, (start[0], end[0], start[1], end[1])


def _scale(risk: RiskMap | FailureMap) -> tuple[float, dict[str, str]]:
    """The least chance that is resolved, and the name of each field."""
    if isinstance(risk, FailureMap):
        return FAILURE_FLOOR, _FIELDS | {"pf": "Chance of a leak or fracture"}
    return FLOOR, _FIELDS


def gate_map(risk: RiskMap | FailureMap, field: str = "pf", ax: Axes | None = None) -> Axes:
    """The gate face on, with the worst value through its depth, and the hot spots numbered.

    ``field`` is ``"pf"``, ``"low"``, ``"high"``, ``"peak_stress"``, ``"section_loss"`` or ``"wet_share"``, which
    shows the drier side. ``risk.failure`` may be drawn too.
    """
    floor, labels = _scale(risk)
    if field not in (valid := [name for name in labels if name in risk.table]):
        raise unknown_choice("map", field, valid)
    axes, table, up = styled(ax), risk.table, risk.surface.vertical
    across = max((axis for axis in "xyz" if axis != up), key=lambda axis: np.ptp(table[axis]))
    points, values = table[[across, up]].to_numpy() / 1e3, table[field].to_numpy()
    if field == "wet_share":
        image, edges = _worst_through_depth(points, -values, risk.surface.cells)
        style: dict[str, Any] = {"X": -image, "cmap": "Blues", "vmin": 0, "vmax": 1}
    elif field in ("peak_stress", "section_loss"):
        image, edges = _worst_through_depth(points, values, risk.surface.cells)
        style = {"X": image, "cmap": "viridis", "vmin": 0}
    else:
        image, edges = _worst_through_depth(points, np.log(np.maximum(values, floor)), risk.surface.cells)
        style = {"X": np.exp(image), "cmap": _COLOURS, "norm": LogNorm(floor, max(table["high"].max(), 100 * floor))}
    shown = axes.imshow(origin="lower", extent=edges, interpolation="nearest", **style)
    axes.figure.colorbar(shown, ax=axes, label=labels[field])
    for rank, spot in enumerate(risk.hot_spots[[across, up]].to_numpy()[:_SHOWN_SPOTS] / 1e3, 1):
        axes.annotate(
            str(rank),
            spot,
            (10, 12),
            textcoords="offset points",
            fontsize="small",
            bbox={"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5},
            arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkB": 0},
        )
    axes.set(xlabel=f"{across}, m", ylabel=f"{up}, m", anchor="C")
    axes.grid(False)
    return axes


def _chance_axis(axes: Axes, risk: RiskMap | FailureMap, greatest: float) -> None:
    floor, labels = _scale(risk)
    top = min(max(3 * greatest, 100 * floor), 1.2)
    axes.set(yscale="log", ylabel=labels["pf"], ylim=(max(top * 1e-5, floor), top))


def risk_over_time(risk: RiskMap | FailureMap, ax: Axes | None = None) -> Axes:
    """Pf at the worst hot spots, with the bounds of the first."""
    axes, curves = styled(ax), risk.over_time.sel(location=risk.hot_spots.index[:_SHOWN_SPOTS].tolist())
    axes.fill_between(curves["time"], curves["low"][0], curves["high"][0], color=PALE)
    for rank, curve in enumerate(curves["pf"], 1):
        axes.plot(curves["time"], curve, marker=".", label=f"Hot spot {rank}")
    _chance_axis(axes, risk, float(curves["high"].max()))
    axes.set(xlabel="Time, years", xlim=(0, None))
    axes.legend(frameon=False, fontsize="small")
    return axes


def gap_effect(risk: RiskMap, ax: Axes | None = None) -> Axes:
    """Pf if the gap were known, at the worst hot spots and at whichever location is then the worst."""
    axes, by_gap = styled(ax), risk.by_gap
    gaps, weights = by_gap["gap"].to_numpy() / 1e3, by_gap["weight"].to_numpy()
    ends = gaps[np.searchsorted(weights.cumsum(), [0.05, 0.95])]
    axes.axvspan(*ends, color=PALE, label="The gap, 90%" if np.ptp(ends) else "The gap")
    axes.plot(gaps, by_gap.max("location"), color=INK, linewidth=3.5, alpha=0.35, label="Worst anywhere")
    for rank, name in enumerate(risk.hot_spots.index[:_SHOWN_SPOTS], 1):
        axes.plot(gaps, by_gap.sel(location=name), marker=("." if len(gaps) == 1 else ""), label=f"Hot spot {rank}")
    _chance_axis(axes, risk, float(by_gap.max()))
    axes.set(xlabel="Gap, m")
    axes.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return axes


def stress_surface(risk: RiskMap, metal: str = "wet", ax: Axes | None = None) -> Axes:
    """Pf of ``"wet"`` or ``"dry"`` metal under a constant load. Dots are the states that the sampler refined."""
    if metal not in ("wet", "dry"):
        raise unknown_choice("metal", metal, ("wet", "dry"))
    axes, surface = styled(ax), risk.surfaces.sel(metal=metal)
    levels = np.array([FLOOR, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1])
    image = axes.contourf(
        surface["normal_stress"],
        surface["shear_stress"],
        np.log10(surface.clip(1e-12, 1)),
        np.log10(levels),
        cmap=_COLOURS,
    )
    axes.figure.colorbar(image, ax=axes, label=_FIELDS["pf"], format=lambda power, _: f"{10**power:.1g}")
    states = risk.sampler.table
    own = states[(states["wet_share"] > 0.5) == (metal == "wet")]
    axes.plot(own["normal_stress"], own["shear_stress"], "o", color=INK, markersize=3, clip_on=False)
    axes.set(xlabel="Normal stress, MPa", ylabel="Shear stress, MPa")
    return axes


def sampler_convergence(found: Any, ax: Axes | None = None) -> Axes:
    """Each state's error bound as the runs went on, from a risk map or the result of `failure_surface`."""
    axes, history = styled(ax), getattr(found, "sampler", found).history
    for _, steps in history.groupby("state"):
        bounds = 100 * steps["error_bound"].clip(1e-4, 10)
        axes.plot(steps["calls"], bounds, color=BLUE, marker=".", linewidth=0.6, alpha=0.7)
    axes.set(xlabel="Runs, the initial design included", ylabel="Error bound, % of Pf", yscale="log")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.yaxis.set_major_formatter("{x:g}")
    return axes


def gap_posterior(found: "GapPosterior", ax: Axes | None = None) -> Axes:
    """The density of the gap before and after the strain gauges."""
    axes, density = styled(ax), found.density
    axes.fill_between(density.index / 1e3, 1e3 * density["prior"], color=PALE, label="Prior")
    axes.plot(density.index / 1e3, 1e3 * density["posterior"], color=RED, label="Posterior")
    axes.set(xlabel="Gap, m", ylabel="Density, per m", ylim=(0, None))
    axes.legend(frameon=False)
    return axes
