"""Every answer for one limit and horizon: by location, worst first, and by circuit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.decisions import life
from bayes_corrosion.decisions.hand import hand_calculation
from bayes_corrosion.decisions.outlook import Outlook
from bayes_corrosion.errors import InputError
from bayes_corrosion.growth.screening import suspected_replacements
from bayes_corrosion.phrases import listing
from bayes_corrosion.progress import Advance
from bayes_corrosion.readings import Readings, dates
from bayes_corrosion.units import parse_years

DEFAULT_HORIZON = 50.0
MAX_YEARS = 500.0
_MOST_TIMES = 200
_USUAL_STEPS = (0, 1, 2, 5, 10, 20, 30, 50, 100)
_ESTIMATE = ("median", "low", "high")


@dataclass(frozen=True)
class Question:
    """What is asked of a posterior, checked before any sampling. Limits are per series, in mm."""

    limits: np.ndarray
    horizon: float
    at: tuple[float, ...]

    @classmethod
    def parse(
        cls,
        readings: Readings,
        limit: str | float | None,
        horizon: str | float | None,
        at: Sequence[str | float],
    ) -> "Question":
        years = DEFAULT_HORIZON if horizon is None else parse_years(horizon, "--horizon")
        if not 0 < years <= MAX_YEARS:
            raise InputError(f"--horizon must be above zero and at most {MAX_YEARS:g} years, not {horizon!r}.")
        if len(at) > _MOST_TIMES:
            raise InputError(f"--at is given {len(at)} times, and the limit is {_MOST_TIMES}. Give fewer.")
        times = tuple(parse_years(time, "--at") for time in at)
        for time in times:
            if not 0 <= time <= MAX_YEARS:
                raise InputError(
                    f"--at counts years from installation, from 0 to {MAX_YEARS:g}, so {time:g} is impossible. "
                    "Give an age, not a calendar year."
                )
        return cls(readings.limits(limit), years, times)

    def forecast_times(self, last: float) -> np.ndarray:
        ahead = [*(step for step in _USUAL_STEPS if step < self.horizon), self.horizon]
        return np.array(self.at) if self.at else last + np.array(ahead)

    @property
    def years_ahead(self) -> np.ndarray:
        """Each whole year up to the horizon, and the horizon itself."""
        return np.append(np.arange(0, self.horizon), self.horizon)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The answers as tables, in the input's unit and years. A life beyond the horizon is infinite.

    Attributes
    ----------
    locations
        A row per location, worst first.
    forecast
        What a new reading would show at each ``time`` from installation, and the chance of failure by then.
    failure_probability
        For each year ``ahead`` of the last reading: the chance of failure by then (``pf``), during that year
        (``annual_pf``), and during that year given survival until it (``conditional_pf``).
    circuits, circuit_probability
        The same for the first failure in each site or circuit, from its latest reading.
    paths
        How many paths were counted; a probability of zero means less than about three in that many.
    """

    locations: pd.DataFrame
    forecast: pd.DataFrame
    failure_probability: pd.DataFrame
    circuits: pd.DataFrame
    circuit_probability: pd.DataFrame
    horizon: float
    paths: int
    checks: tuple[Check, ...]

    def __repr__(self) -> str:
        return repr(self.locations)

    def _repr_html_(self) -> str:
        return self.locations._repr_html_()


def assess(outlook: Outlook, question: Question, advance: Advance = lambda _: None) -> Assessment:
    readings, factor = outlook.readings, outlook.readings.unit.factor
    about = readings.series.assign(last=outlook.last_time, limit=question.limits)
    about = about.join(hand_calculation(readings, question.limits).add_prefix("hand_"))
    about["readings"] = readings.table.groupby("series").size()
    about = about[~about["retired"]]
    about["now"] = _circuit_now(about)
    jumps = suspected_replacements(readings)
    rows, forecasts, probabilities = [], [], []
    first_failures: dict[str, list[np.ndarray]] = {}
    for done, place in enumerate(about.itertuples(), start=1):
        series, times = place.Index, question.forecast_times(place.last)
        bands = np.quantile(outlook.new_readings(series, times), [0.5, 0.05, 0.95], axis=0) / factor
        forecast = {"location": place.name, "time": times, **dict(zip(_ESTIMATE, bands, strict=True))}
        remaining, pf = life.Estimate(np.nan, np.nan, np.nan), np.full(2, np.nan)
        if not np.isnan(place.limit):
            failures = outlook.failure_times(series, place.limit, max(place.now + question.horizon, *times))
            remaining = life.remaining_life(failures, place.last, question.horizon)
            yearly = life.failure_probabilities(failures, place.last + question.years_ahead)
            probabilities.append(
                _frame(
                    location=place.name,
                    ahead=question.years_ahead,
                    time=place.last + question.years_ahead,
                    **yearly,
                )
            )
            forecast |= life.failure_probabilities(failures, times)
            pf = yearly["pf"][[0, -1]]
            if place.site:
                first_failures.setdefault(place.site, []).append((failures - place.now).astype(np.float32))
        forecasts.append(_frame(**forecast))
        flags = {
            "at_limit": place.hand_remaining_life == 0,
            "latest_reading": series in outlook.alarms,
            "suspected_replacement": series in jumps,
        }
        rows.append(
            {
                "location": place.name,
                "site": place.site,
                "material": place.material,
                "readings": place.readings,
                "last_time": place.last,
                "last_date": "" if np.isnan(place.origin) else dates.to_date(round(place.origin + place.last, 8)),
                "latest": place.hand_latest / factor,
                "limit": place.limit / factor,
                **_columns("rate", life.estimate(outlook.rates(series) / factor)),
                **_columns("life", remaining),
                "pf_now": pf[0],
                "pf_horizon": pf[1],
                "long_term_rate": place.hand_long_term_rate / factor,
                "short_term_rate": place.hand_short_term_rate / factor,
                "hand_life": place.hand_remaining_life,
                "flags": " ".join(flag for flag, is_raised in flags.items() if is_raised),
            }
        )
        advance(done / len(about))
    locations = _ranked(pd.DataFrame(rows).set_index("location"))
    circuits, circuit_probability = _circuits(first_failures, question)
    by_time = ["location", "time", *_ESTIMATE, "pf", "annual_pf", "conditional_pf"]
    return Assessment(
        locations,
        _in_order(forecasts, locations.index, by_time),
        _in_order(probabilities, locations.index, ["location", "ahead", "time", *by_time[-3:]]),
        circuits,
        circuit_probability,
        question.horizon,
        outlook.size,
        (*_limit_checks(locations, readings), _extrapolation_check(locations, readings, question)),
    )


def _frame(**columns: object) -> pd.DataFrame:
    return pd.DataFrame(columns)


def _columns(prefix: str, estimate: life.Estimate) -> dict[str, float]:
    return {f"{prefix}_{name}": value for name, value in estimate._asdict().items()}


def _in_order(frames: list[pd.DataFrame], names: pd.Index, columns: list[str]) -> pd.DataFrame:
    by_name = {frame.iloc[0, 0]: frame for frame in frames}
    ordered = [by_name[name] for name in names if name in by_name]
    return (pd.concat(ordered, ignore_index=True) if ordered else pd.DataFrame()).reindex(columns=columns)


def _circuit_now(about: pd.DataFrame) -> pd.Series:
    """Each location's age at its circuit's latest reading. Without dates, a circuit's parts went in together."""
    origin = about["origin"] if about["origin"].notna().all() else about["restart"]
    latest = (origin + about["last"]).groupby(about["site"]).transform("max")
    return (latest - origin).where(about["site"] != "", about["last"])


def _ranked(locations: pd.DataFrame) -> pd.DataFrame:
    """Those read at their limit, then by the low end of the life, the chance of failure, and the rate."""
    keys = pd.DataFrame(
        {
            "sound": ~locations["flags"].str.contains("at_limit"),
            "life_low": locations["life_low"],
            "pf_now": -locations["pf_now"].where(locations["life_low"] == 0, 0),
            "pf_horizon": -locations["pf_horizon"],
            "rate": -locations["rate_median"],
        }
    )
    return locations.loc[keys.sort_values(list(keys.columns), kind="stable").index]


def _circuits(failures: dict[str, list[np.ndarray]], question: Question) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, frames = [], []
    for name, own in failures.items():
        first = np.min(own, axis=0).astype(float)
        yearly = life.failure_probabilities(first, question.years_ahead)
        frames.append(_frame(circuit=name, ahead=question.years_ahead, **yearly))
        remaining = life.remaining_life(first, 0, question.horizon)
        rows.append((name, len(own), *remaining, *yearly["pf"][[0, -1]]))
    columns = ["circuit", "locations", *(f"life_{name}" for name in _ESTIMATE), "pf_now", "pf_horizon"]
    circuits = pd.DataFrame(rows, columns=columns).set_index("circuit")
    circuits = circuits.sort_values(["life_low", "pf_horizon"], ascending=[True, False], kind="stable")
    return circuits, _in_order(frames, circuits.index, ["circuit", "ahead", "pf", "annual_pf", "conditional_pf"])


def _limit_checks(locations: pd.DataFrame, readings: Readings) -> list[Check]:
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
    if reached := locations.index[locations["flags"].str.contains("at_limit")].tolist():
        message = f"The latest reading is at or past the limit, the {meaning}, at {listing(reached, most=20)}."
        checks.append(Check("at_limit", "warning", message))
    return checks


def _extrapolation_check(locations: pd.DataFrame, readings: Readings, question: Question) -> Check:
    """How far the answers reach past the last reading, against the time that the data cover."""
    times = readings.table.groupby("series")["time"]
    start_is_known = readings.series["age_known"] & ((readings.sign > 0) | readings.series["nominal"].notna())
    spans = times.max() - times.min().where(~start_is_known, 0)
    span = float(spans[spans > 0].median()) if (spans > 0).any() else 0.0
    reach = max([question.horizon, *(time - locations["last_time"].min() for time in question.at)])
    message = f"The answers reach {reach:.3g} years past the last reading, from {span:.3g} years of data"
    if reach <= span:
        return Check("extrapolation", "ok", f"{message}.")
    return Check(
        "extrapolation",
        "warning",
        f"{message}. Beyond about {span:.3g} years ahead they rest on the shape of the models, "
        "and all assume that conditions stay as they were.",
    )
