"""What the answers rest on: the assumptions, the basis of each limit, and the readings that were set aside."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_corrosion.core.phrases import listing, number
from bayes_corrosion.growth.assessment.assessing import Assessment
from bayes_corrosion.growth.read.exclusions import shown
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.report.work import ROWS, cut
from bayes_corrosion.report.style import labelled

_BASES = 200


def limits_table(assessment: Assessment) -> pd.DataFrame:
    """A row for each limit and basis."""
    alike = assessment.locations.reset_index().groupby(["limit", "limit_set_by", "limit_basis"], sort=False)["location"]
    names = alike.agg(lambda names: listing(sorted(names), 6))
    return pd.DataFrame({"locations": names, "count": alike.size()}).reset_index()


def basis_sections(assessment: Assessment, readings: Readings, assumptions: Mapping[str, str]) -> list[dict[str, Any]]:
    limits = (whole := limits_table(assessment)).head(_BASES)
    cells = {
        "Locations": limits["locations"],
        labelled("Limit", readings.unit.label): limits["limit"].map(lambda each: number(each, 4)),
        "Set by": limits["limit_set_by"],
        **({"Basis": limits["limit_basis"]} if assessment.limits.required else {}),
    }
    said = pd.DataFrame(assumptions.items(), columns=["Subject", "Assumption"])
    note = f"{cut(whole, _BASES)}The strictest governs."
    return [
        {"title": "Assumptions", "table": said, "is_text": True},
        {"title": "The basis of the limits", "note": note, "table": pd.DataFrame(cells), "is_text": True},
    ]


def excluded_sections(readings: Readings) -> list[dict[str, Any]]:
    table = (whole := shown(readings)).head(ROWS).rename(columns=str.capitalize)
    note = f"{cut(whole)}They have no part in any figure here."
    return [{"title": "Excluded readings", "note": note, "table": table, "is_text": True}] if len(table) else []
