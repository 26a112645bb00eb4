"""The troubles that a fit found, as tables in a user's words and units."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.checks.troubles import moment, period_of, place_of, what_happened
from bayes_corrosion.growth.model.findings import LIKELY


def troubles_found(outlook: Outlook) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The ``findings``, ``repeats`` and ``campaigns`` of an `Assessment`, by the heaviest model."""
    findings, factor = outlook.heaviest.findings, outlook.readings.unit.factor
    design, campaigns = findings.design, findings.campaigns.copy()
    events = [
        (place_of(event, design), what_happened(event), period_of(event, design), event.chance)
        for event in findings.events.itertuples()
    ]
    campaigns[list(INTERVAL)] /= factor
    campaigns.insert(0, "date", [moment(time, design) if design.is_dated else "" for time in campaigns["time"]])
    return pd.DataFrame(events, columns=["where", "what", "when", "chance"]), _repeats(outlook), campaigns


def _repeats(outlook: Outlook) -> pd.DataFrame:
    """Latest readings come first, since they can still be taken again."""
    findings, readings = outlook.heaviest.findings, outlook.readings
    design = findings.design
    is_latest = design.is_latest & ~readings.series["retired"].to_numpy()[design.series] & (not readings.destructive)
    is_alarming = is_latest & (outlook.chances["latest_reading"].to_numpy() > LIKELY)[design.series]
    reasons = {
        "Far worse than expected, and the answers allow that it is true. Measure again.": is_alarming,
        "The latest reading, and probably a mistake. Measure again.": is_latest
        & ~is_alarming
        & (findings.outliers > LIKELY),
        "Probably a mistake, and given little weight. Look up the record.": ~is_latest & (findings.outliers > LIKELY),
    }
    rows = readings.table["row"].to_numpy()[design.used]
    found = [
        (
            design.names[series := design.series[at]],
            rows[at],
            moment(design.offset[series] + design.time[at], design),
            design.shown[at] / readings.unit.factor,
            why,
        )
        for why, is_meant in reasons.items()
        for at in np.flatnonzero(is_meant)
    ]
    return pd.DataFrame(found, columns=["location", "row", "when", "reading", "why"])
