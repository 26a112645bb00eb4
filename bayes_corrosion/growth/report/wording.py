"""Numbers and verdicts in words, for the report and the terminal alike."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.growth.assessment.assessing import Assessment
from bayes_corrosion.growth.assessment.checks import flagged
from bayes_corrosion.growth.assessment.forecasting import LEAST_CHANCE
from bayes_corrosion.growth.read.record import Readings

FLAGS = {
    "at_limit": "read at or past the limit",
    "overdue": "may have reached the limit since it was read",
    "borrowed_rate": "one visit: rate borrowed from others",
    "latest_reading": "latest reading far worse than the trend",
    "rate_change": "its rate has changed",
    "suspected_replacement": "may have been replaced",
    "unread": "no readings: foreseen from its covariates",
}


def years(value: float, horizon: float) -> str:
    return f"> {horizon:g}" if value > horizon else number(value, 3 if value >= 10 else 2)


def chance(value: float) -> str:
    if math.isnan(value):
        return "–"
    if value < LEAST_CHANCE:
        return f"< {100 * LEAST_CHANCE:g}%"
    return "> 99%" if value > 0.99 else f"{np.format_float_positional(100 * value, 2, fractional=False, trim='-')}%"


def horizon_tells(table: pd.DataFrame) -> bool:
    """Whether the chances by the horizon tell these rows apart, and are not mostly "over 99%"."""
    chances = table["pf_horizon"].dropna()
    return bool(len(chances) and (chances > 0.99).mean() <= 0.5)


def rate_unit(readings: Readings) -> str:
    return f"{readings.unit.label or 1}/y"


def rate_cell(row: Any) -> tuple[str, str]:
    return number(row.rate_median), f"{number(row.rate_low, 2)} to {number(row.rate_high, 2)}"


def life_cell(row: Any, horizon: float) -> tuple[str, str]:
    """The median, and the 90% interval."""
    if math.isnan(row.life_median):
        return "–", ""
    interval = "" if row.life_low > horizon else f"{years(row.life_low, horizon)} to {years(row.life_high, horizon)}"
    return years(row.life_median, horizon), interval


def verdict(assessment: Assessment, readings: Readings, checks: tuple[Check, ...]) -> str:
    """The answer in a sentence, and one more for anything that overrides it."""
    if worst_status(checks) == "failure":
        return "No verdict: the computation failed its own checks, so the numbers here must not be used."
    locations = assessment.locations
    worst, count = next(locations.itertuples()), len(locations)
    named = {flag: flagged(locations, flag) for flag in FLAGS}
    if named["at_limit"]:
        return (
            f"Already at or past the limit at the latest reading: {listing(named['at_limit'], 5)}. Act on this first."
        )
    unit = rate_unit(readings).replace("1/y", "a year")
    rate = "{} {unit} (90% interval {})".format(*rate_cell(worst), unit=unit)
    if math.isnan(worst.life_median):
        subject = f"The fastest of {count:,} locations, {worst.Index}," if count > 1 else _subject(worst.Index)
        sentence = f"{subject} is deteriorating at {rate}; no limit was given, so there is no remaining life."
    else:
        subject = f"The worst of {count:,} locations, {worst.Index}," if count > 1 else _subject(worst.Index)
        sentence = f"{subject} is deteriorating at {rate} and {_life(worst, assessment, readings)}."
    if doubtful := named["overdue"]:
        sentence += f" Last read long ago, and possibly at the limit by now: {listing(doubtful, 3)}."
    if doubtful := named["latest_reading"]:
        sentence += f" Measure again at {listing(doubtful, 3)}: the latest reading is far worse than the trend."
    if changed := named["rate_change"]:
        sentence += f" The rate has changed at {listing(changed, 3)}."
    if doubtful := named["suspected_replacement"]:
        sentence += f" Look up whether {listing(doubtful, 3)} had a new part: the answers take it that there was one."
    if 0 < (without := int(locations["limit"].isna().sum())) < count:
        sentence += f" No limit was given for {counted(without, 'location')}."
    return sentence


def _subject(name: str) -> str:
    return "The metal" if name == "all readings" else name


def _life(worst: Any, assessment: Assessment, readings: Readings) -> str:
    horizon, limit = assessment.horizon, f"its limit of {worst.limit:.4g} {readings.unit.label}".strip()
    since = f"the last reading ({worst.last_date})" if worst.last_date else "the last reading"
    if worst.life_median <= horizon:
        median, interval = life_cell(worst, horizon)
        interval = interval.replace(">", "over")
        return f"reaches {limit} about {median} years after {since}, with a 90% interval of {interval} years"
    pf = chance(worst.pf_horizon).replace("<", "under").replace(">", "over")
    within = f"has a chance of {pf} of reaching {limit} within {horizon:g} years of {since}"
    return within if worst.life_low > horizon else f"{within}, and of 5% within {years(worst.life_low, horizon)} years"
