"""Several surveys of one wall, as one record."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.survey.read.spots import MOST_READINGS, Survey
from bayes_corrosion.tables.dates import to_date

_MOST_SURVEYS = 40
_ONLY_THE_LATEST = "Leave out the earlier rows, or give --latest."
#: No gauge's bias makes a wall this much thicker: a share of it, and in mm.
_RENEWED_SHARE, _RENEWED = 0.1, 0.6


@dataclass(frozen=True, eq=False, repr=False)
class History(Survey):
    """``table`` has a row for each spot of each ``survey``, which counts them from 0. ``age`` is the latest's.

    Attributes
    ----------
    years
        From the first survey to each.
    start
        The date of the first as a decimal year, if the file says.
    """

    years: Sequence[float] = ()
    start: float | None = None

    @property
    def first_age(self) -> float | None:
        return None if self.age is None else self.age - self.years[-1]

    @property
    def now(self) -> float:
        """The latest survey's age, or else the years since the first."""
        return self.years[-1] if self.age is None else self.age

    @cached_property
    def spot_of(self) -> np.ndarray:
        """Each row's place among the `last_readings`."""
        return self.table.groupby(["x", "y"]).ngroup().to_numpy()

    @cached_property
    def last_readings(self) -> pd.DataFrame:
        """A row for each spot, from the last survey that read it."""
        return self.table.groupby(["x", "y"]).last().reset_index()

    def date_of(self, years: float) -> str | None:
        """For a time counted from the first survey."""
        return None if self.start is None else to_date(self.start + years)

    def name_of(self, years: float) -> str:
        return self.date_of(years) or f"{(self.first_age or 0) + years:.4g} years"

    def __repr__(self) -> str:
        return f"{counted(len(self.table), 'reading')} of {len(self.years)} thickness surveys, from {self.source}"


def together(surveys: Sequence[Survey]) -> Survey:
    """One survey as it is, and several, earliest first, as a `History`."""
    first, latest = surveys[0], surveys[-1]
    if len(surveys) == 1:
        return first
    if len(surveys) > _MOST_SURVEYS or sum(len(each.table) for each in surveys) > MOST_READINGS:
        raise InputError(
            f"{latest.source} has {len(surveys):,} dates or ages, and {sum(len(each.table) for each in surveys):,} "
            f"readings. Up to {_MOST_SURVEYS} and {MOST_READINGS:,} are fitted together. {_ONLY_THE_LATEST}"
        )
    if any(b.age <= a.age for a, b in pairwise(surveys) if a.age is not None and b.age is not None) or (
        np.ptp([each.date - each.age for each in surveys if each.date and each.age is not None] or [0]) > 1
    ):
        raise InputError(f"{latest.source} has two dates of installation, so the wall was renewed. {_ONLY_THE_LATEST}")
    surveys = _in_one_frame(surveys)
    clock = np.array([each.date if each.age is None else each.age for each in surveys], dtype=float)
    table = pd.concat([each.table.assign(survey=at) for at, each in enumerate(surveys)], ignore_index=True)
    history = History(
        table,
        latest.source if latest.source == first.source else latest.source.rpartition(", sheet ")[0],
        (),
        latest.units,
        surveys[-1].periods,
        max(surveys, key=lambda each: len(each.table)).pitch,
        latest.age,
        lost=_still_lost(surveys),
        parts=surveys[-1].parts,
        years=(clock - clock[0]).tolist(),
        start=first.date,
    )
    _refuse_renewal(history)
    return replace(history, checks=_dated_checks(history, surveys))


def _in_one_frame(surveys: Sequence[Survey]) -> list[Survey]:
    """With one circumference, and one number for each separate part."""
    latest = surveys[-1]
    if len({(bool(each.parts), bool(each.units["length"].label)) for each in surveys}) > 1:
        raise InputError(
            f"The surveys of {latest.source} differ in their layout, or in having a unit of length. {_ONLY_THE_LATEST}"
        )
    rounds = [each.periods for each in surveys if any(each.periods)]
    if rounds and not np.allclose(rounds, rounds[-1]):
        raise InputError(f"The surveys of {latest.source} go round different girths. Give the --circumference.")
    names = {_plain(name): name for each in surveys for name in each.parts}
    found = [replace(each, periods=rounds[-1]) if rounds else each for each in surveys]
    return [_renumbered(each, names) for each in found] if names else found


def _plain(name: str) -> str:
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", name.casefold())


def _renumbered(survey: Survey, names: dict[str, str]) -> Survey:
    unit = survey.units["length"].factor
    places = (unit * np.array([list(names).index(_plain(name)) + 1 for name in survey.parts])).round(6)

    def moved(x: np.ndarray) -> np.ndarray:
        return places[np.rint(x / unit).astype(int) - 1]

    lost = np.reshape(survey.lost, (-1, 2))
    table = survey.table.assign(x=moved(survey.table["x"].to_numpy()))
    return replace(
        survey, table=table, parts=list(names.values()), lost=np.column_stack([moved(lost[:, 0]), lost[:, 1]]).tolist()
    )


def _still_lost(surveys: Sequence[Survey]) -> list[list[float]]:
    """Where the last try at a reading lost its echo."""
    lost = pd.DataFrame({"x": [], "y": []})
    for each in surveys:
        tried = lost.merge(each.table, how="left", on=["x", "y"])
        again = pd.DataFrame(np.reshape(each.lost, (-1, 2)), columns=["x", "y"])
        lost = pd.concat([tried.loc[tried["thickness"].isna(), ["x", "y"]], again]).drop_duplicates()
    return lost.to_numpy().tolist()


def _refuse_renewal(history: History) -> None:
    means = history.table.groupby("survey")["thickness"].agg(["median", "sem"])
    errors = means["sem"].fillna(history.table["thickness"].std()).to_numpy()
    walls, unit = means["median"].to_numpy(), history.units["thickness"]
    for at in range(1, len(walls)):
        rise = walls[at] - walls[at - 1]
        if rise > max(_RENEWED_SHARE * walls[at - 1], _RENEWED) + 4 * np.hypot(*errors[at - 1 : at + 1]):
            raise InputError(
                f"{history.source}: the wall at {history.name_of(history.years[at])} is {number(rise / unit.factor)} "
                f"{unit.label} thicker than the survey before. It was renewed, or these are two places or two units. "
                f"{_ONLY_THE_LATEST}"
            )


def _dated_checks(history: History, surveys: Sequence[Survey]) -> tuple[Check, ...]:
    """Those that are not true of every survey say which they are of."""
    shared = [check for check in surveys[0].checks if all(check in each.checks for each in surveys)]
    own = [
        replace(check, message=f"At {history.name_of(years)}: {check.message}")
        for years, each in zip(history.years, surveys, strict=True)
        for check in each.checks
        if check not in shared
    ]
    return (*shared, *own)
