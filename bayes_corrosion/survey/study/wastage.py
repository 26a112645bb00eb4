"""The ``wastage`` study: White and Ayyub's chain from surveys to a rate, a life and a wastage allowance."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, parse_distribution
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import number
from bayes_corrosion.core.study import OneOrMany
from bayes_corrosion.core.units import Kind, Unit, parse_quantity, parse_times, parse_years
from bayes_corrosion.growth import update_rate
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.inference.study import Amount
from bayes_corrosion.report.tables import stated
from bayes_corrosion.survey import report
from bayes_corrosion.survey.read.reader import Survey, read_surveys
from bayes_corrosion.survey.study.survey import SurveySettings
from bayes_corrosion.survey.wastage import TRENDS, fit_trends, wastage_allowance

_MOST_SURVEYS = 30


class WastageStudy(SurveySettings):
    nominal: Amount | None = None
    age: Amount | None = None
    rate: str | None = None
    allowance_rates: OneOrMany[Amount] = Field(default=["1 mpy", "2 mpy", "3 mpy"])
    allowance_covs: OneOrMany[float] = Field(default=[0.1, 0.25, 0.4])
    allowance_periods: OneOrMany[Amount] = Field(default=[1, 5, 10, 15, 20, 25, 30])

    heading = "From surveys to remaining life"
    caveat = "The life is that of the mean wall, at a constant rate. The thinnest spot reaches the limit sooner."
    example = (
        "synthetic_plate_surveys",
        "surveys of a plate that loses 2.5 mils a year",
        {"nominal": "128 mil", "limit": "80 mil", "rate": "lognormal(mean=2 mpy, cov=0.25)", "area": [0, 10, 0, 10]},
    )

    def _amount(self, given: Amount | None, name: str, kind: Kind, unit: Unit) -> float:
        if given is None:
            raise InputError(f"Setting {name} is missing. Add it with its unit.")
        return parse_quantity(given, (kind,), name)[0] / unit.factor

    def _surveys(self, path: Path) -> list[Survey]:
        surveys = read_surveys(path, **self.survey_options())
        if self.age is not None and len(surveys) == 1:
            surveys = [replace(surveys[0], age=parse_years(self.age, "age"))]
        if len(surveys) > _MOST_SURVEYS or not all(each.age and each.age > 0 for each in surveys):
            raise InputError(
                f"Give up to {_MOST_SURVEYS} surveys, each with an age above zero: by a column of ages, by dates and "
                "the setting installed, or for one survey by the setting age."
            )
        return surveys

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        surveys = self._surveys(path)
        unit = surveys[0].units["thickness"]
        nominal, limit = (self._amount(getattr(self, name), name, "length", unit) for name in ("nominal", "limit"))
        prior = parse_distribution(
            self.rate or "", lambda text: self._amount(text or None, "rate", "rate", unit), "rate"
        )
        if prior.family != "lognormal" or limit >= nominal:
            raise InputError(
                'The limit must be below the nominal thickness, and the rate a prior such as "lognormal(mean=2 mpy, '
                'cov=0.25)".'
            )
        swept = [self._amount(each, "allowance_rates", "rate", unit) for each in self.allowance_rates]
        allowance = wastage_allowance(
            swept, self.allowance_covs, parse_times(self.allowance_periods, "allowance_periods")
        )
        rows, rates = [], {"Prior": prior}
        for index, survey in enumerate(surveys):
            wall, _, found = self.wall(survey, None, progress)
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
        checks = [*dict.fromkeys(checks), _steadiness_check(chain, prior)]
        if life.low > 0 and rows[-1]["mean"] - 1.645 * rows[-1]["standard_error"] <= limit:
            message = (
                "By the last survey alone the mean wall may be at the limit already. The life rests on a constant rate."
            )
            checks.append(Check("at_limit", "warning", message))
        verdict = (
            f"The rate is {stated(rate, f'{unit.label}/y')}. The mean wall reaches {self.limit} in "
            f"{stated(life, 'years')}, counted from the last survey."
        )
        files = {"surveys": chain, "trends": trends, "allowance": allowance}
        results = {
            "units": {"thickness": unit.label, "rate": f"{unit.label}/y", "time": "years"},
            "rate": rate._asdict(),
            "remaining_life": life._asdict(),
            **{name: table.to_dict("records") for name, table in files.items()},
        }
        sections = report.wastage_sections(chain, rates, trends, allowance, unit.label)
        return self.outcome(
            surveys[-1], None, verdict, report.chain_table(chain, unit.label), results, checks, files, sections
        )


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


def _steadiness_check(chain: pd.DataFrame, rate: Distribution) -> Check:
    misses = (chain["observed_rate"] - rate.to_scipy().median()) / chain["observed_rate_error"]
    if misses.abs().max() < 3:
        return Check("steady_rate", "ok", "Every survey agrees with one constant rate.")
    age = chain["age"][misses.abs().idxmax()]
    message = (
        f"The survey at {age:g} years is {number(misses.abs().max(), 2)} standard errors from the updated rate, so the "
        "rate is not constant or the prior is wrong. Compare the lives by the fitted curves."
    )
    return Check("steady_rate", "warning", message)
