"""Every answer for one limit and horizon: by location, worst first, and by circuit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.decisions import life
from bayes_corrosion.growth.assessment.changes import changes
from bayes_corrosion.growth.assessment.checks import extrapolation_check, flag_checks, limit_checks, unread_checks
from bayes_corrosion.growth.assessment.forecasting import Circuit, Forecasts, forecast_locations
from bayes_corrosion.growth.assessment.locations import FLAGS, describe_locations, describe_unread
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.growth.assessment.troubles import troubles_found
from bayes_corrosion.growth.limits.code import Limits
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
    findings
        Each likely change of rate or unmarked renewal: ``where``, ``what``, ``when`` and its ``chance``.
    repeats
        The readings to take again or to look up: ``location``, ``row``, ``when``, ``reading`` and ``why``.
    campaigns
        Each campaign's ``date`` (or ``time``), and an estimate of how much too high it read.
    paths
        How many paths were counted. A chance under about three in that many rests on a tail fitted to the worst.
    """

    locations: pd.DataFrame
    forecast: pd.DataFrame
    failure_probability: pd.DataFrame
    circuits: pd.DataFrame
    circuit_probability: pd.DataFrame
    findings: pd.DataFrame
    repeats: pd.DataFrame
    campaigns: pd.DataFrame
    horizon: float
    paths: int
    checks: tuple[Check, ...]
    limits: Limits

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
    if len(unread := describe_unread(readings, question.unread_limits)):
        about = pd.concat([about, unread.assign(now=0.0)])
    found = forecast_locations(outlook, about, question, advance)
    is_flagged = about[[*FLAGS, "unread"]].assign(
        overdue=(found.lives[:, 1] > 0) & (found.lives[:, 1] < about["since"])
    )
    flags = is_flagged.columns.to_numpy()
    locations = pd.DataFrame(
        {
            "site": about["site"],
            "material": about["material"],
            "readings": about["readings"],
            "last_time": about["last"],
            "last_date": ["" if np.isnan(each) else dates.to_date(each) for each in about["read_in"].round(8)],
            "latest": about["hand_latest"] / factor,
            "limit": about["limit"] / factor,
            "limit_basis": about["basis"].fillna(""),
            "limit_set_by": about["governed_by"].fillna(""),
            **_estimate("rate_", found.rates / factor),
            **_estimate("life_", found.lives),
            "pf_now": found.yearly[:, 0, 0],
            "pf_horizon": found.yearly[:, -1, 0],
            "long_term_rate": about["hand_long_term_rate"] / factor,
            "short_term_rate": about["hand_short_term_rate"] / factor,
            "hand_life": about["hand_remaining_life"],
            "flags": [" ".join(flags[raised]) for raised in is_flagged.to_numpy(dtype=bool)],
            "rate_change": about["chance_of_rate_change"],
            "replaced": about["chance_of_replaced"],
        }
    ).set_axis(pd.Index(about["name"], name="location"))
    limits, by_time = question.limits, _by_time(found, factor)
    if limits.required:
        locations[["burst_pf_now", "burst_pf_horizon"]], by_time["burst_pf"] = np.hsplit(found.bursts, [2])
        locations[f"allowed_{limits.required.quantity}_now"] = limits.allowed(pd.Series(found.excess, locations.index))
    order = _ranking(locations)
    locations, limited = locations.iloc[order], order[about["limit"].notna().to_numpy()[order]]
    ahead = np.broadcast_to(question.years_ahead, found.yearly.shape[:2])
    yearly = {"ahead": ahead, "time": about["last"].to_numpy()[:, None] + ahead, **_chances(found.yearly)}
    circuits = {site: found.circuits[site] for site in locations["site"].unique() if site in found.circuits}
    return Assessment(
        locations,
        _long("location", about["name"], order, by_time),
        _long("location", about["name"], limited, yearly),
        *_circuits(circuits, question),
        *troubles_found(outlook),
        question.horizon,
        outlook.size,
        (
            *limits.checks,
            *limit_checks(locations, readings),
            *flag_checks(locations),
            *unread_checks(outlook),
            extrapolation_check(locations, readings, question),
        ),
        limits,
    )


def unread_forecast(outlook: Outlook, question: Question) -> pd.DataFrame:
    """An `Assessment`'s ``forecast``, for the unread locations alone."""
    about = describe_unread(outlook.readings, question.unread_limits).assign(now=0.0)
    found = forecast_locations(outlook, about, question, lambda _: None)
    return _long("location", about["name"], np.arange(len(about)), _by_time(found, outlook.readings.unit.factor))


def _by_time(found: Forecasts, factor: float) -> dict[str, np.ndarray]:
    return {"time": found.times, **_estimate("", found.bands / factor), **_chances(found.chances)}


def _estimate(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {prefix + name: values[..., at] for at, name in enumerate(INTERVAL)}


def _chances(values: np.ndarray) -> dict[str, np.ndarray]:
    return {name: values[..., at] for at, name in enumerate(life.CHANCES)}


def _long(label: str, names: pd.Series, order: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """From columns that are (name, time), a row for each time of each name in ``order``."""
    width = next(iter(columns.values())).shape[1]
    labels = pd.Series(names.to_numpy(dtype=object)[order].repeat(width), dtype=object)
    return pd.DataFrame({label: labels, **{name: each[order].ravel() for name, each in columns.items()}}, copy=False)


def _latest_age(about: pd.DataFrame) -> pd.Series:
    """Each location's age at its circuit's latest reading. Without dates, a circuit's parts went in together."""
    origin = about["origin"] if about["origin"].notna().all() else about["restart"]
    return (origin + about["last"]).groupby(about["site"]).transform("max") - origin


def _ranking(locations: pd.DataFrame) -> np.ndarray:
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
    return keys.reset_index(drop=True).sort_values(list(keys.columns), kind="stable").index.to_numpy()


def _circuits(found: dict[str, Circuit], question: Question) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Ties keep the order of ``found``, which is that of each circuit's worst location."""
    ahead, names = question.years_ahead, pd.Series(list(found), dtype=object)
    yearly = np.reshape([each.chances(ahead) for each in found.values()], (len(found), len(ahead), len(life.CHANCES)))
    lives = np.reshape(
        [life.remaining_life(each.first_failures, 0, question.horizon) for each in found.values()], (-1, 3)
    )
    circuits = pd.DataFrame(
        {
            "locations": [each.locations for each in found.values()],
            **_estimate("life_", lives),
            "pf_now": yearly[:, 0, 0],
            "pf_horizon": yearly[:, -1, 0],
        }
    ).sort_values(["life_low", "pf_horizon"], ascending=[True, False], kind="stable")
    order, columns = circuits.index.to_numpy(), {"ahead": np.broadcast_to(ahead, yearly.shape[:2]), **_chances(yearly)}
    return circuits.set_axis(pd.Index(names[order], name="circuit")), _long("circuit", names, order, columns)
