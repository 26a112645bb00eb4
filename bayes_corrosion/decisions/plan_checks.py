"""What qualifies a plan, beyond the checks of its fit."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing, number
from bayes_corrosion.decisions.costs import Instrument
from bayes_corrosion.decisions.deadline import DEFAULT_TARGET
from bayes_corrosion.decisions.predictive_paths import Fleet
from bayes_corrosion.decisions.terms import Terms


def plan_checks(locations: pd.DataFrame, terms: Terms, instruments: Sequence[Instrument], fleet: Fleet) -> list[Check]:
    checks = [_target_check(locations, terms), *_cap_checks(locations), *_interval_checks(locations, fleet)]
    if due := locations.index[locations["due_now"]].tolist():
        checks.append(Check("due_now", "warning", f"Due now: {listing(due, 20)}."))
    is_past = ~locations["due_now"] & locations["next_date"].between("0", date.today().isoformat(), "neither")
    if past := locations.index[is_past].tolist():
        message = f"The planned date has passed already at {listing(past)}. To plan from now, give --as-of today."
        checks.append(Check("past_dates", "warning", message))
    if terms.costs is None:
        message = "No costs are given, so each date is the latest that meets the target, and nothing is priced."
        return [*checks, Check("costs", "ok", message)]
    if terms.costs.failure < terms.costs.repair:
        message = "A failure costs less than a repair, so only the target protects the locations. Check the costs."
        checks.append(Check("costs", "warning", message))
    if assumed := [found for found, given in zip(instruments, terms.techniques, strict=True) if given.error is None]:
        error = f"{number(assumed[0].error / fleet.unit.factor, 2)} {fleet.unit.label}".strip()
        message = f"The error of {listing([each.name for each in assumed])} is taken as {error}, like the readings'."
        checks.append(Check("technique_error", "ok", message))
    return checks


def calendar_checks(locations: pd.DataFrame, turnarounds: Sequence[str], terms: Terms) -> list[Check]:
    checks = []
    if names := locations.index[locations["window"] == "shutdown"].tolist():
        message = f"No turnaround comes in time for {listing(names, 20)}, which cannot be done on stream."
        checks.append(Check("cannot_wait", "warning", message))
    last = turnarounds[-1] if turnarounds and not terms.calendar.every else None
    if last and (count := int((locations["next_date"] == last).sum())):
        message = (
            f"The last known turnaround, of {last}, takes all later work, at {counted(count, 'location')}. If there "
            "will be others, give them or --turnaround-every."
        )
        checks.append(Check("turnarounds", "warning", message))
    return checks


def late_campaign_checks(locations: pd.DataFrame, wait: float) -> list[Check]:
    latest = locations["due_in"] + locations["latest_inspection"] - locations["next_inspection"]
    if late := locations.index[(latest < wait * (1 - 1e-9)) & ~locations["due_now"]].tolist():
        message = f"The campaign comes after the latest date of {listing(late)}. Those must be dealt with before it."
        return [Check("late_campaign", "warning", message)]
    return []


def _target_check(locations: pd.DataFrame, terms: Terms) -> Check:
    message = f"The annual chance of reaching the limit is kept under {terms.target_pf:g} at each location."
    if (locations["consequence"] != 1).any():
        message = f"{message[:-1]}, over the weight of its consequence."
    if terms.target_pf / locations["consequence"].max() >= DEFAULT_TARGET:
        return Check("target_pf", "ok", message)
    caveat = "So small a chance lies beyond the draws, and rests on a tail that was fitted to the worst of them."
    return Check("target_pf", "warning", f"{message} {caveat}")


def _cap_checks(locations: pd.DataFrame) -> list[Check]:
    if not (capped := locations.index[locations["set_by"] == "cap"].tolist()):
        return []
    message = (
        f"The cap of {' or '.join(f'{cap:g}' for cap in sorted(set(locations['cap'][capped])))} years "
        f"sets the date at {counted(len(capped), 'location')}, where the "
        f"target alone would allow longer: {listing(capped, 5)}. --max-interval and --class-cap change it."
    )
    return [Check("max_interval", "ok", message)]


def _interval_checks(locations: pd.DataFrame, fleet: Fleet) -> list[Check]:
    """No reading can tell of a change in service that has yet to come."""
    ages = pd.Series({subject.name: subject.age for subject in fleet.subjects})
    long = locations.index[locations["next_inspection"] > ages[locations.index].clip(lower=1)]
    if long.empty:
        return []
    message = (
        f"At {counted(len(long), 'location')} the wait is longer than the record so far: {listing(long.tolist(), 5)}. "
        "A change of service is allowed for only by its prior. Shorten it with --max-interval."
    )
    return [Check("long_interval", "warning", message)]
