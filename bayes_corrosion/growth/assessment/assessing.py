"""Every answer for one limit and horizon: by location, worst first, and by circuit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.decisions import life
from bayes_corrosion.growth.assessment.changes import changes
from bayes_corrosion.growth.assessment.checks import extrapolation_check, flag_checks, limit_checks
from bayes_corrosion.growth.assessment.locations import FLAGS, describe_locations
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.tables import dates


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

    def changes_since(self, earlier: "Assessment") -> pd.DataFrame:
        """Each location's rate and age at its limit, before and after, with those that lost most life first."""
        return changes(earlier.locations, self.locations)

    def __repr__(self) -> str:
        return repr(self.locations)

    def _repr_html_(self) -> str:
        return self.locations._repr_html_()


def assess(outlook: Outlook, question: Question, advance: Advance = lambda _: None) -> Assessment:
    readings, factor = outlook.readings, outlook.readings.unit.factor
    about = describe_locations(outlook, question.limits)
    about["now"] = _latest_age(about).where(about["site"] != "", about["last"])
    rows, forecasts, probabilities = [], [], []
    first_failures: dict[str, list[np.ndarray]] = {}
    for done, place in enumerate(about.itertuples(), start=1):
        series, times = place.Index, question.forecast_times(place.last)
        bands = np.quantile(outlook.new_readings(series, times), LEVELS, axis=0) / factor
        forecast = {"location": place.name, "time": times, **dict(zip(INTERVAL, bands, strict=True))}
        remaining, pf = life.Estimate(np.nan, np.nan, np.nan), np.full(2, np.nan)
        if not np.isnan(place.limit):
            failures = outlook.failure_times(series, place.limit, max(place.now + question.horizon, *times))
            remaining = life.remaining_life(failures, place.last, question.horizon)
            yearly = life.failure_probabilities(failures, place.last + question.years_ahead)
            when = {"ahead": question.years_ahead, "time": place.last + question.years_ahead}
            probabilities.append(pd.DataFrame({"location": place.name, **when, **yearly}))
            forecast |= life.failure_probabilities(failures, times)
            pf = yearly["pf"][[0, -1]]
            if place.site:
                first_failures.setdefault(place.site, []).append((failures - place.now).astype(np.float32))
        forecasts.append(pd.DataFrame(forecast))
        flags = {flag: getattr(place, flag) for flag in FLAGS} | {"overdue": 0 < remaining.low < place.since}
        rows.append(
            {
                "location": place.name,
                "site": place.site,
                "material": place.material,
                "readings": place.readings,
                "last_time": place.last,
                "last_date": "" if np.isnan(place.read_in) else dates.to_date(round(place.read_in, 8)),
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
    circuits, circuit_probability = _circuits(
        {site: first_failures[site] for site in locations["site"].unique() if site in first_failures}, question
    )
    by_time = ["location", "time", *INTERVAL, "pf", "annual_pf", "conditional_pf"]
    return Assessment(
        locations,
        _in_order(forecasts, locations.index, by_time),
        _in_order(probabilities, locations.index, ["location", "ahead", "time", *by_time[-3:]]),
        circuits,
        circuit_probability,
        question.horizon,
        outlook.size,
        (
            *limit_checks(locations, readings),
            *flag_checks(locations),
            extrapolation_check(locations, readings, question),
        ),
    )


def _columns(prefix: str, estimate: life.Estimate) -> dict[str, float]:
    return {f"{prefix}_{name}": value for name, value in estimate._asdict().items()}


def _in_order(frames: list[pd.DataFrame], names: pd.Index, columns: list[str]) -> pd.DataFrame:
    by_name = {frame.iloc[0, 0]: frame for frame in frames}
    ordered = [by_name[name] for name in names if name in by_name]
    return (pd.concat(ordered, ignore_index=True) if ordered else pd.DataFrame()).reindex(columns=columns)


def _latest_age(about: pd.DataFrame) -> pd.Series:
    """Each location's age at its circuit's latest reading. Without dates, a circuit's parts went in together."""
    origin = about["origin"] if about["origin"].notna().all() else about["restart"]
    return (origin + about["last"]).groupby(about["site"]).transform("max") - origin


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
    """Ties keep the order of ``failures``, which is that of each circuit's worst location."""
    rows, frames = [], []
    for name, own in failures.items():
        first = np.min(own, axis=0).astype(float)
        yearly = life.failure_probabilities(first, question.years_ahead)
        frames.append(pd.DataFrame({"circuit": name, "ahead": question.years_ahead, **yearly}))
        remaining = life.remaining_life(first, 0, question.horizon)
        rows.append((name, len(own), *remaining, *yearly["pf"][[0, -1]]))
    columns = ["circuit", "locations", *(f"life_{name}" for name in INTERVAL), "pf_now", "pf_horizon"]
    circuits = pd.DataFrame(rows, columns=columns).set_index("circuit")
    circuits = circuits.sort_values(["life_low", "pf_horizon"], ascending=[True, False], kind="stable")
    return circuits, _in_order(frames, circuits.index, ["circuit", "ahead", "pf", "annual_pf", "conditional_pf"])
