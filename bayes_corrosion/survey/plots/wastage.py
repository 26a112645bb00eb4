"""Plots of White and Ayyub's chain."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.report.style import BLUE, INK, RED, styled
from bayes_corrosion.survey.model.wastage import TRENDS, allowance_cdf


def wastage_trends(surveys: pd.DataFrame, trends: pd.DataFrame, column: str, label: str, ax: Axes) -> Axes:
    axes, times = styled(ax), np.linspace(surveys["age"].min() / 4, 2 * surveys["age"].max(), 200)
    for name, trend in trends[trends["of"] == column].set_index("trend").iterrows():
        axes.plot(times, trend["a"] * TRENDS[str(name)](times, trend["b"]), label=str(name).capitalize())
    errors = 1.645 * surveys["standard_error"] if column == "wastage" else None
    axes.errorbar(surveys["age"], surveys[column], errors, fmt="o", color=INK, markersize=4, label="Surveys")
    axes.set(xlabel="Years", ylabel=label, xlim=(0, None), ylim=(0, 2.5 * surveys[column].max()))
    axes.legend(fontsize="small")
    return axes


def rate_densities(rates: Mapping[str, Distribution], unit: str, ax: Axes) -> Axes:
    axes, grid = styled(ax), np.linspace(0, max(each.to_scipy().ppf(0.995) for each in rates.values()), 1000)
    for name, rate in rates.items():
        axes.plot(grid, rate.to_scipy().pdf(grid), label=name)
    axes.set(xlabel=f"Rate, {unit}/y", ylabel="Density", ylim=(0, None))
    axes.legend(fontsize="small")
    return axes


def allowance_sweep(allowance: pd.DataFrame, column: str, label: str, ax: Axes) -> Axes:
    axes, by = styled(ax), "rate" if column == "mean" else "rate_cov"
    for law, style in {"linear": "-", "constant": "--"}.items() if column == "cov" else [("linear", "-")]:
        for colour, (value, rows) in enumerate(allowance[allowance["law"] == law].groupby(by)):
            name = f"Rate {value:g}" if column == "mean" else f"COV {value:g}" + (" × t" if law == "linear" else "")
            axes.plot(rows.groupby("period")[column].first(), style, color=f"C{colour}", label=name)
    axes.set(xlabel="Period, years", ylabel=label, yscale="log" if column == "cov" else "linear")
    axes.legend(fontsize="small", ncols=2)
    return axes


def allowance_distribution(case: pd.Series, unit: str, ax: Axes) -> Axes:
    axes, grid = styled(ax), np.linspace(0, 1.2 * max(case["p95"], case["normal_p95"]), 300)
    axes.plot(
        grid, allowance_cdf(grid, case["rate"], case["rate_cov"], case["period"], case["law"]), color=BLUE, label="True"
    )
    axes.plot(
        grid, special.ndtr((grid / case["mean"] - 1) / case["cov"]), "--", color=RED, label="Normal, clipped at zero"
    )
    axes.set(xlabel=f"Allowance, {unit}", ylabel="Cumulative probability", xlim=(0, None), ylim=(0, 1))
    axes.legend(fontsize="small", loc="lower right")
    return axes
