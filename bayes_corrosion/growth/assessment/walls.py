"""The locations of a growth fit, as the planner needs them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.predictive_paths import Fleet, PredictivePaths, Subject, times_ahead
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.growth.assessment.locations import FLAGS, describe_locations
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.limits.code import Limit, Limits, limits_of, reserve_of
from bayes_corrosion.growth.limits.duties import duties
from bayes_corrosion.growth.model.findings import LIKELY
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference.settings import generator

LimitState = Callable[..., Any]
_OPTIONAL = ("t", "location")


def require_limits(readings: Readings, limit: Limit) -> Limits:
    limits = limits_of(readings, limit)
    if np.isnan(limits.of(readings)[~readings.series["retired"]]).all():
        meaning = "least allowed thickness" if readings.sign < 0 else "greatest allowed loss"
        example = f"NUMBER {readings.unit.label}".strip()
        raise InputError(
            f'A plan needs a limit, and {readings.source} gives none. Give the {meaning}: --limit "{example}"; '
            "or work it out from design data with --code."
        )
    return limits


def plan_walls(
    outlook: Outlook,
    limit: Limit | LimitState,
    variables: Mapping[str, Any] | None,
    terms: Terms,
    checks: Sequence[Check] = (),
    advance: Advance = lambda _: None,
) -> Plan:
    """With the basis of each limit, and by a code the pressure or height that each wall allows."""
    readings = outlook.readings
    limits = limit if callable(limit) else require_limits(readings, limit)
    plan = make_plan(walls(outlook, limits, variables, terms), terms, checks, advance)
    if callable(limits):
        return plan
    work = plan.locations.join(limits.table[["basis", "governed_by"]].set_axis(["limit_basis", "limit_set_by"], axis=1))
    for when in ("now", "next") if limits.required else ():
        excess = readings.sign * (work[f"worst_{when}"] - work["limit"]) * readings.unit.factor
        work[f"allowed_{limits.required.quantity}_{when}"] = limits.allowed(excess)  # type: ignore[union-attr]
    return replace(plan, locations=work, checks=tuple(dict.fromkeys([*plan.checks, *limits.checks])))


def walls(outlook: Outlook, limit: Limit | LimitState, variables: Mapping[str, Any] | None, terms: Terms) -> Fleet:
    """Those that have a limit."""
    readings, state = outlook.readings, None
    if callable(limit):
        state, found = _OwnLimit(limit, variables or {}, outlook), limits_of(readings, None)
        found = replace(found, table=found.table.assign(limit=np.nan))
    elif variables:
        raise InputError("Variables belong to a limit state. Pass its function as the limit, or leave them out.")
    else:
        found = require_limits(readings, limit)
    limits, (duty, checks) = found.of(readings), duties(readings, terms)

    def paths(series: int, name: str, horizon: float) -> PredictivePaths:
        last = outlook.last_time[series]
        times = times_ahead(outlook.time_scale[series], horizon)
        wall = outlook.wall(series, last + times)
        excess = state.excess(wall, last + times, name) if state else readings.sign * (wall - limits[series])
        per_mm = state.slope(wall[:, :1], readings.sign, last, name) if state else 1.0

        def upsets(ahead: np.ndarray, margins: np.ndarray) -> np.ndarray:
            return outlook.upset_chance(series, last + ahead, margins / per_mm)

        return PredictivePaths(times, readings.sign * wall, excess, upsets if per_mm > 0 else None)

    first = readings.table.groupby("series")["value"].first()
    about = describe_locations(outlook, found).join(duty)
    is_planned = about["limit"].notna() | bool(state)
    is_mistaken = outlook.heaviest.findings.latest_outliers > LIKELY
    unplanned = f"No limit, so no plan, for {listing(about['name'][~is_planned].tolist())}. Give each its t-min."
    subjects = [
        Subject(
            name=place.name,
            paths=partial(paths, place.Index, place.name),
            age=place.last,
            limit=readings.sign * place.limit,
            sound=0.0 if readings.sign > 0 else -(first[place.Index] if np.isnan(place.nominal) else place.nominal),
            site=place.site,
            read_in=place.read_in,
            since=float(np.nan_to_num(place.since)),
            hand_life=place.hand_remaining_life,
            flags=tuple(flag for flag in FLAGS if getattr(place, flag)),
            is_in_doubt=bool(place.latest_reading or is_mistaken[place.Index]),
            reserve=reserve_of(place),
            rule=place.rule,
            cap=place.class_cap,
            weight=place.weight,
            on_stream=place.on_stream,
        )
        for place in about[is_planned].itertuples()
    ]
    return Fleet(
        subjects=subjects,
        unit=readings.unit,
        parse_amount=readings.parse_amount,
        usual_error=outlook.reading_error,
        sign=readings.sign,
        seed=outlook.seed,
        checks=(*checks, *(() if is_planned.all() else [Check("unplanned", "warning", unplanned)])),
    )


class _OwnLimit:
    """``function(wall, **variables)``, with failure at zero or less. It may also ask for ``t`` and ``location``."""

    def __init__(self, function: LimitState, variables: Mapping[str, Any], outlook: Outlook) -> None:
        self._function, self._factor, self._values = function, outlook.readings.unit.factor, {}
        self._asked = [name for name in _OPTIONAL if name in inspect.signature(function).parameters]
        try:
            inspect.signature(function).bind(0.0, **dict.fromkeys([*self._asked, *variables]))
        except TypeError as error:
            raise InputError(
                f"The limit state cannot be called with the wall and its variables ({error}). Its first argument is "
                "the wall, and each other is t, location or one of the variables."
            ) from None
        if variables:
            space = Space(variables)
            drawn = space.values(generator(outlook.seed, 5).standard_normal((outlook.size, space.size)))
            self._values = {name: np.asarray(each)[:, None] for name, each in drawn.items()} | dict(space.constants)

    def slope(self, wall: np.ndarray, sign: int, age: float, name: str) -> float:
        """The typical rise of the excess for each mm of further loss."""
        step = 0.1 * float(np.abs(wall).mean()) + 1e-6
        now, later = (self.excess(each, np.array([age]), name) for each in (wall, wall + sign * step))
        return float(np.median(later - now)) / step

    def excess(self, wall: np.ndarray, ages: np.ndarray, name: str) -> np.ndarray:
        extra = {"t": ages, "location": name}
        with np.errstate(all="ignore"):
            found = self._function(wall / self._factor, **{key: extra[key] for key in self._asked}, **self._values)
        found = np.asarray(found)
        if found.shape != wall.shape or found.dtype == bool or not np.isfinite(found).all():
            raise InputError(
                f"At {name} the limit state did not give a finite margin for each wall. Return a number for every "
                "element, zero or less for failure, also where the wall is gone."
            )
        return -found.astype(float)
