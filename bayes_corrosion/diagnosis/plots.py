"""Plots of a pitting diagnosis. Lengths are in mm."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.phrases import duration, time_scale
from bayes_corrosion.report.style import BLUE, INK, PALE, RED, labelled, styled

if TYPE_CHECKING:
    from bayes_corrosion.diagnosis.fit.result import DiagnosisFit

_GREY = "#8a8a8a"
QUANTITIES = {
    "count": "Pits, seen or not",
    "width": "A pit's width, mm",
    "deepest": "The deepest pit, mm",
    "perforation": "Chance of perforation",
    "cracking": "Chance of a crack",
}


def pit_prognosis(
    forecast: pd.DataFrame, quantity: str = "deepest", prior: pd.DataFrame | None = None, ax: Axes | None = None
) -> Axes:
    """One quantity of a fit's ``forecast``: count, width, deepest, perforation or cracking. The ``prior``'s is grey."""
    if quantity not in QUANTITIES:
        raise unknown_choice("quantity", quantity, QUANTITIES)
    if quantity in forecast and forecast[quantity].isna().all():
        raise InputError(f"This forecast has no chance of {quantity}. Give a thickness for one, a load for the other.")
    axes, (unit, per_year) = styled(ax), time_scale(forecast.index.max())
    for table, colour, label in ((prior, _GREY, "prior"), (forecast, BLUE, "posterior")):
        if table is None:
            continue
        times = table.index * per_year
        axes.plot(times, table.get(quantity, table.get(f"{quantity}_median")), color=colour, label=label)
        if quantity not in table:
            band = table[f"{quantity}_low"], table[f"{quantity}_high"]
            axes.fill_between(times, *band, color=colour, alpha=0.25 if colour == BLUE else 0.12, linewidth=0)
    top = 1.02 if quantity in forecast else 1.6 * forecast[f"{quantity}_high"].max() or 1
    axes.set(
        xlabel=f"Age, {unit}", ylabel=QUANTITIES[quantity], xlim=(0, forecast.index.max() * per_year), ylim=(0, top)
    )
    axes.legend(fontsize="small", loc="upper left")
    return axes


def prior_and_posterior(fit: "DiagnosisFit", name: str, ax: Axes | None = None) -> Axes:
    """One unknown, on a logarithmic axis."""
    if name not in (free := [key for key, prior in fit.priors.items() if not prior.is_fixed]):
        raise unknown_choice("unknown", name, free)
    axes, prior, logs = styled(ax), fit.priors[name], np.log(fit.draws[name])
    ends = np.log(prior.quantile([0.01, 0.99]))
    values = np.exp(np.linspace(min(ends[0], logs.min()), max(ends[1], logs.max()), 200))
    heights, edges = np.histogram(logs, 25, density=True)
    axes.stairs(heights, np.exp(edges), fill=True, color=BLUE, label="posterior")
    axes.plot(values, values * prior.to_scipy().pdf(values), color=_GREY, label="prior")
    axes.set(
        xscale="log", xlabel=labelled(name.replace("_", " ").capitalize(), prior.unit), ylabel="Density", yticks=[]
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if values[-1] < 200 * values[0] else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.legend(fontsize="small")
    return axes


def _beside(axes: Axes, places: np.ndarray, replicates: np.ndarray, observed: np.ndarray) -> None:
    median, low, high = np.quantile(replicates, LEVELS, axis=0)
    axes.vlines(places, low, high, color=PALE, linewidth=9, label="simulated, 90%")
    axes.plot(places, median, "_", color=BLUE, markersize=9)
    axes.plot(
        places[is_in := (low <= observed) & (observed <= high)],
        observed[is_in],
        "o",
        color=INK,
        markersize=4,
        label="seen",
    )
    axes.plot(places[~is_in], observed[~is_in], "o", color=RED, markersize=4)
    axes.set(ylabel="Pits recorded", ylim=(0, 1.2 * max(high.max(), observed.max(), 1)))
    axes.legend(fontsize="small", loc="upper left", ncols=2)


def _predictive(fit: "DiagnosisFit") -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    observed = fit.idata["observed_data"]["pits"].to_numpy()
    classes = pd.DataFrame(
        {name: fit.idata["constant_data"][name].to_numpy() for name in ("stage", "time", "low", "high")}
    )
    return classes, fit.idata["posterior_predictive"]["pits"].to_numpy().reshape(-1, len(observed)), observed


def inspection_counts(fit: "DiagnosisFit", ax: Axes | None = None) -> Axes:
    """The posterior predictive check of how many pits were recorded at each time."""
    axes, (classes, replicates, observed) = styled(ax), _predictive(fit)
    times = classes.groupby("stage")["time"].first().to_numpy()
    members = pd.get_dummies(classes["stage"]).to_numpy(float)
    unit, per_year = time_scale(times.max())
    _beside(axes, times * per_year, replicates @ members, observed @ members)
    axes.set(xlabel=f"Age, {unit}", xlim=(0, 1.08 * times.max() * per_year))
    return axes


def inspection_sizes(fit: "DiagnosisFit", ax: Axes | None = None) -> Axes:
    """The posterior predictive check of the last inspection's sizes."""
    axes, (classes, replicates, observed) = styled(ax), _predictive(fit)
    last = classes[classes["stage"] == classes["stage"].max()]
    _beside(axes, np.arange(len(last)), replicates[:, last.index], observed[last.index])
    axes.set_xticks(
        np.arange(len(last) - 1) + 0.5, [f"{edge:.2g}" if edge < 1 else f"{edge:.3g}" for edge in last["low"][1:]]
    )
    axes.set(xlabel=f"Diameter at {duration(last['time'].iloc[0])}, mm, in classes")
    return axes
