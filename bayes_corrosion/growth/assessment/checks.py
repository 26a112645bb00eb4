"""Checks on the answers, as distinct from those on the fit."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.growth.read.record import Readings


def flagged(locations: pd.DataFrame, flag: str) -> list[str]:
    return locations.index[locations["flags"].str.contains(flag)].tolist()


def flag_checks(locations: pd.DataFrame) -> list[Check]:
    messages = {
        "overdue": "Lives count from each location's own last reading. By the file's latest reading, the low end of "
        "the life had already run out at {}. Measure there first.",
        "borrowed_rate": "There is one visit and no starting value at {}, so the rate there is only that of other "
        "locations. Add an earlier reading, or the installation date and nominal thickness.",
    }
    found = {flag: flagged(locations, flag) for flag in messages}
    return [Check(flag, "warning", messages[flag].format(listing(names, 20))) for flag, names in found.items() if names]


def unread_checks(outlook: Outlook) -> list[Check]:
    readings, checks = outlook.readings, []
    names = readings.unread["name"]
    if outside := names[outlook.heaviest.problem.covariates.is_outside(readings.unread_covariates)].tolist():
        message = (
            f"The covariates at {listing(outside)} lie beyond those that were fitted, so the forecast extrapolates."
        )
        checks.append(Check("covariate_range", "warning", message))
    if lacking := names[readings.unread["nominal"].isna() & (readings.sign < 0)].tolist():
        message = f"No reading and no nominal thickness, so no forecast, for {listing(lacking)}. Give either."
        checks.append(Check("unread_locations", "warning", message))
    return checks


def limit_checks(locations: pd.DataFrame, readings: Readings) -> list[Check]:
    checks = []
    without = locations.index[locations["limit"].isna()].tolist()
    meaning = "least allowed thickness" if readings.sign < 0 else "greatest allowed loss"
    columns = "a 't-min' column" if readings.sign < 0 else "'nominal' and 't-min' columns"
    example = f"NUMBER {readings.unit.label}".strip()
    remedy = f'Give the {meaning} with --limit "{example}", or add {columns}.'
    if len(without) == len(locations):
        checks.append(Check("limit", "warning", f"No limit is given, so there is no remaining life. {remedy}"))
    elif without:
        message = f"No limit, so no remaining life and no part in a circuit's chance, for {listing(without)}. {remedy}"
        checks.append(Check("limit", "warning", message))
    if reached := flagged(locations, "at_limit"):
        message = f"The latest reading is at or past the limit, the {meaning}, at {listing(reached, most=20)}."
        checks.append(Check("at_limit", "warning", message))
    return checks


def extrapolation_check(locations: pd.DataFrame, readings: Readings, question: Question) -> Check:
    """How far the answers reach past the last reading, against the time that the data cover."""
    spans = readings.spans
    span = float(np.median(spans[spans > 0])) if (spans > 0).any() else 0.0
    reach = max([question.horizon, *(time - locations["last_time"].min() for time in question.at)])
    message = f"The answers reach {reach:.3g} years past the last reading, from {span:.3g} years of data"
    if reach <= span:
        return Check("extrapolation", "ok", f"{message}.")
    return Check(
        "extrapolation",
        "warning",
        f"{message}. Beyond about {span:.3g} years ahead they rest on the shape of the models, "
        "and on the priors for how often a rate changes.",
    )
