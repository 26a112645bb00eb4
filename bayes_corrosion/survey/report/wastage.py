"""The sections of the wastage report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.distributions import Distribution
from bayes_corrosion.core.phrases import number
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey.plots import wastage as plots

_OF_THE_MEAN = "The life is that of the mean wall, at a constant rate. The thinnest spot reaches the limit sooner."


def wastage_findings(
    rate: Estimate, life: Estimate, limit: str | float | None, unit: str, sections: list[dict[str, Any]]
) -> Findings:
    """The table of the first of the `wastage_sections` is also the summary."""
    verdict = (
        f"The rate is {stated(rate, f'{unit}/y')}. The mean wall reaches {limit} in {stated(life, 'years')}, counted "
        "from the last survey."
    )
    return Findings("From surveys to remaining life", _OF_THE_MEAN, verdict, sections[0]["table"], sections)


def _chain_table(surveys: pd.DataFrame, unit: str) -> pd.DataFrame:
    columns = {
        "age": "Age, years",
        "mean": f"Mean, {unit}",
        "standard_error": "Its error",
        "observed_rate": f"Rate seen, {unit}/y",
        "observed_rate_error": "Its error ",
        "updated_rate": "Updated mean rate",
        "updated_cov": "Its COV",
    }
    return tables.cells(surveys[list(columns)], 4).rename(columns=columns)


def wastage_sections(
    surveys: pd.DataFrame, rates: Mapping[str, Distribution], trends: pd.DataFrame, allowance: pd.DataFrame, unit: str
) -> list[dict[str, Any]]:
    middle = {name: np.sort(allowance[name].unique())[allowance[name].nunique() // 2] for name in ("rate", "rate_cov")}
    shown = allowance[(allowance["rate"] == middle["rate"]) & (allowance["rate_cov"] == middle["rate_cov"])]
    shapes = {
        f"Over {case['period']:g} years, with a {case['law']} COV": page.figure(
            plots.allowance_distribution, case, unit
        )
        for _, case in shown[shown["period"] == shown["period"].max()].iterrows()
    }
    headers = {
        "period": "Period, years",
        "law": "COV in time",
        "mean": "Mean",
        "cov": "COV",
        "p95": "95% point",
        "p99": "99% point",
    }
    headers |= {"normal_p95": "Normal: 95%", "normal_p99": "Normal: 99%", "normal_at_zero": "Normal: share at zero"}
    return [
        {
            "title": "From surveys to a rate",
            "figures": {"The rate, survey by survey": page.figure(plots.rate_densities, rates, unit)},
            "table": _chain_table(surveys, unit),
        },
        {
            "title": "Wastage against time",
            "note": "Least squares for a·t, a·t^b and a·(e^(b·t) − 1)/b. The COV is that from spot to spot.",
            "figures": {
                "Mean": page.figure(plots.wastage_trends, surveys, trends, "wastage", f"Mean wastage, {unit}"),
                "COV": page.figure(plots.wastage_trends, surveys, trends, "cov", "COV of wastage"),
            },
            "table": tables.readable(trends),
        },
        {
            "title": "Wastage allowance",
            "note": f"The wastage at a random moment of the period. The table and the distributions are in {unit}, "
            "for a "
            f"rate of {number(middle['rate'])} {unit}/y with a COV of {middle['rate_cov']:g}; allowance.csv has every "
            "case.",
            "figures": {
                "Mean": page.figure(plots.allowance_sweep, allowance, "mean", f"Mean allowance, {unit}"),
                "COV": page.figure(plots.allowance_sweep, allowance, "cov", "COV of the allowance"),
                **shapes,
            },
            "table": tables.cells(shown[list(headers)]).rename(columns=headers),
        },
    ]
