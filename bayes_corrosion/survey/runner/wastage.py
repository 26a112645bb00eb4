"""The ``wastage`` study: White and Ayyub's chain from surveys to a rate, a life and a wastage allowance."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import parse_distribution
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.study import Amount
from bayes_corrosion.core.units import Kind, Unit, parse_quantity, parse_times, parse_years
from bayes_corrosion.inference.conjugate import update_rate
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.inference.runner import outcome, table_or_example
from bayes_corrosion.survey.checks import steadiness_check
from bayes_corrosion.survey.model.wastage import TRENDS, fit_trends, wastage_allowance
from bayes_corrosion.survey.read.reader import Survey, read_surveys
from bayes_corrosion.survey.report import wastage as report
from bayes_corrosion.survey.runner.survey import wall_of
from bayes_corrosion.survey.study import WastageStudy

_MOST_SURVEYS = 30


def _amount(given: Amount | None, name: str, kind: Kind, unit: Unit) -> float:
    if given is None:
        raise InputError(f"Setting {name} is missing. Add it with its unit.")
    return parse_quantity(given, (kind,), name)[0] / unit.factor


def _surveys(study: WastageStudy, path: Path) -> list[Survey]:
    surveys = read_surveys(path, **study.survey_options())
    if study.age is not None and len(surveys) == 1:
        surveys = [replace(surveys[0], age=parse_years(study.age, "age"))]
    if len(surveys) > _MOST_SURVEYS or not all(each.age and each.age > 0 for each in surveys):
        raise InputError(
            f"Give up to {_MOST_SURVEYS} surveys, each with an age above zero: by a column of ages, by dates and "
            "the setting installed, or for one survey by the setting age."
        )
    return surveys


def run(study: WastageStudy, folder: Path | None, progress: bool) -> Outcome:
    study, path, checks = table_or_example(study)
    surveys = _surveys(study, path)
    unit = surveys[0].units["thickness"]
    nominal, limit = (_amount(getattr(study, name), name, "length", unit) for name in ("nominal", "limit"))
    prior = parse_distribution(study.rate or "", lambda text: _amount(text or None, "rate", "rate", unit), "rate")
    if prior.family != "lognormal" or limit >= nominal:
        raise InputError(
            'The limit must be below the nominal thickness, and the rate a prior such as "lognormal(mean=2 mpy, '
            'cov=0.25)".'
        )
    swept = [_amount(each, "allowance_rates", "rate", unit) for each in study.allowance_rates]
    allowance = wastage_allowance(
        swept, study.allowance_covs, parse_times(study.allowance_periods, "allowance_periods")
    )
    rows, rates = [], {"Prior": prior}
    for index, survey in enumerate(surveys):
        wall, _, found = wall_of(study, survey, progress, patches=False)
        age, loss, error = survey.age or 0.0, nominal - wall.mean, wall.standard_error
        checks += [
            check if check in survey.checks else replace(check, message=f"At {age:g} years: {check.message}")
            for check in found
            if check in survey.checks or check.status != "ok"
        ]
        if loss < 2 * error:
            message = (
                f"At {age:g} years the wastage is within its own error, so it was not used for the rate. Check the "
                "nominal thickness."
            )
            checks.append(Check("wastage", "warning", message))
        elif any(_shares_spots(survey, later) for later in surveys[index + 1 :]):
            message = (
                f"The spots read at {age:g} years were read again, and would err alike, so only the later survey "
                "updates the rate."
            )
            checks.append(Check("same_spots", "ok", message))
        else:
            rates[f"After {age:g} years"] = prior = update_rate(prior, loss=loss, standard_error=error, years=age)
        frozen = prior.to_scipy()
        rows.append(
            {
                "age": age,
                "mean": wall.mean,
                "standard_error": error,
                "wastage": loss,
                "cov": math.sqrt(wall.variogram.sill) / loss if loss > 0 else math.nan,
                "observed_rate": loss / age,
                "observed_rate_error": error / age,
                "updated_rate": frozen.mean(),
                "updated_cov": frozen.std() / frozen.mean(),
            }
        )
    chain, last = pd.DataFrame(rows), rows[-1]["age"]
    rate = Estimate(*prior.to_scipy().ppf(LEVELS))
    life = Estimate(*(max((nominal - limit) / each - last, 0.0) for each in (rate.median, rate.high, rate.low)))
    trends = _trends(chain, nominal - limit)
    checks = [*dict.fromkeys(checks), steadiness_check(chain, prior)]
    if life.low > 0 and rows[-1]["mean"] - 1.645 * rows[-1]["standard_error"] <= limit:
        message = (
            "By the last survey alone the mean wall may be at the limit already. The life rests on a constant rate."
        )
        checks.append(Check("at_limit", "warning", message))
    files = {"surveys": chain, "trends": trends, "allowance": allowance}
    results = {
        "units": {"thickness": unit.label, "rate": f"{unit.label}/y", "time": "years"},
        "rate": rate._asdict(),
        "remaining_life": life._asdict(),
        **{name: table.to_dict("records") for name, table in files.items()},
    }
    sections = report.wastage_sections(chain, rates, trends, allowance, unit.label)
    said = report.wastage_findings(rate, life, study.limit, unit.label, sections)
    return outcome(study, surveys[-1], None, said, results, checks, files)


def _shares_spots(first: Survey, second: Survey) -> bool:
    return len(first.table.merge(second.table, on=["x", "y"])) > len(first.table) / 2


def _trends(chain: pd.DataFrame, allowed: float) -> pd.DataFrame:
    """With the remaining life that each curve of the mean gives."""
    known = {name: chain.dropna(subset=name) for name in ("wastage", "cov") if chain[name].notna().any()}
    trends = pd.concat(
        {name: fit_trends(rows["age"], rows[name]) for name, rows in known.items()}, names=["of"]
    ).reset_index()
    ahead, lives = np.arange(0, 200, 0.01), []
    for trend in trends.itertuples():
        with np.errstate(over="ignore"):
            is_gone = trend.a * TRENDS[trend.trend](chain["age"].max() + ahead, trend.b) >= allowed
        lives.append(ahead[is_gone.argmax()] if trend.of == "wastage" and is_gone.any() else np.nan)
    return trends.assign(remaining_life=lives)
