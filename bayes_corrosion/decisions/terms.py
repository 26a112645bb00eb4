"""What a plan is asked to meet, checked before any sampling."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.decisions.costs import Amount, Costs, Instrument, Technique, parse_cost, parse_share
from bayes_corrosion.decisions.deadline import DEFAULT_TARGET, parse_target
from bayes_corrosion.decisions.hand_intervals import CLASS_CAPS
from bayes_corrosion.decisions.horizon import parse_horizon
from bayes_corrosion.decisions.turnarounds import DAY, Calendar, Date, parse_day
from bayes_corrosion.tables import cells, dates

USUAL_TECHNIQUE = "gauge"
#: Years. No reading can tell of a change in service that has yet to come.
DEFAULT_CAP = 10.0
CONSEQUENCES, MOST_WEIGHT = {"low": 1.0, "medium": 3.0, "high": 10.0}, 1000
_MOST_TECHNIQUES = 8
_USUAL_GAP = 5.0
_MOST_UNDER_A_BUDGET = 5000


@dataclass(frozen=True)
class Terms:
    horizon: float
    target_pf: float
    max_interval: float
    costs: Costs | None
    techniques: tuple[Technique, ...]
    budget: float | None
    campaign_in: float | None
    campaign_gap: float
    #: The calendar year from which work can be done; NaN for that of the latest reading.
    as_of: float
    risk_based: bool
    class_caps: Mapping[str, float]
    calendar: Calendar
    #: By circuit, with that for all others under the empty name.
    circuit_targets: Mapping[str, float]
    consequences: Mapping[str, float]

    @classmethod
    def parse(
        cls,
        horizon: Amount | None = None,
        target_pf: Amount = DEFAULT_TARGET,
        max_interval: Amount | None = DEFAULT_CAP,
        costs: Costs | None = None,
        techniques: Sequence[Technique] | Technique = (),
        budget: Amount | None = None,
        campaign_in: Amount | None = None,
        campaign_gap: Amount | None = None,
        as_of: str | int | date | None = None,
        risk_based: bool = False,
        class_cap: Mapping[str, Amount] | None = None,
        turnaround: Date | Sequence[Date] = (),
        turnaround_every: Amount | None = None,
        circuit_target: Amount | Mapping[str, Amount] | None = None,
        consequence: Mapping[str, Amount] | None = None,
        **others: object,
    ) -> Self:
        for name in others:
            raise unknown_choice("term of a plan", name, list(inspect.signature(cls.parse).parameters)[:-1])
        years, cap = parse_horizon(horizon), _cap(max_interval, "--max-interval")
        wait = None if campaign_in is None else parse_years(campaign_in, "--campaign-in")
        if budget is None and (wait is not None or campaign_gap is not None):
            raise InputError("--campaign-in and --campaign-gap have no use without --budget. Give that too.")
        if wait is not None and not 0 <= wait < years:
            raise InputError(
                f"--campaign-in is {campaign_in}. Give the years from the latest reading, within the horizon."
            )
        chosen = _techniques(costs, (techniques,) if isinstance(techniques, Technique) else tuple(techniques))
        if costs is None and (chosen or budget is not None):
            raise InputError(
                "A budget or a technique needs the costs that it is weighed against. Give --repair-cost and "
                "--failure-cost too."
            )
        funds = None if budget is None else parse_cost(budget, "--budget")
        targets = circuit_target if isinstance(circuit_target, Mapping) else {"": circuit_target}
        weights = {
            cells.fold(word): parse_share(weight, f"--consequence {word}", 1 / MOST_WEIGHT, MOST_WEIGHT)
            for word, weight in (consequence or {}).items()
        }
        return cls(
            years,
            parse_target(target_pf),
            cap,
            costs,
            chosen,
            funds,
            wait,
            _span(campaign_gap, "--campaign-gap", _USUAL_GAP),
            math.nan if as_of is None else parse_day(as_of, "--as-of"),
            risk_based,
            CLASS_CAPS | {str(name): _cap(cap, f"--class-cap {name}") for name, cap in (class_cap or {}).items()},
            Calendar.parse(turnaround, turnaround_every),
            {name: parse_target(each, "--circuit-target") for name, each in targets.items() if each is not None},
            CONSEQUENCES | weights,
        )

    def require_size(self, locations: int) -> None:
        """A budget weighs each reading against every location, which takes time and memory by the square."""
        if self.budget is not None and locations > _MOST_UNDER_A_BUDGET:
            raise InputError(
                f"--budget can choose among at most {_MOST_UNDER_A_BUDGET:,} locations, and there are {locations:,}. "
                "Leave it out and take the work list from the top, or plan each unit from its own file."
            )

    def circuit_target(self, site: str) -> float | None:
        return self.circuit_targets.get(site, self.circuit_targets.get(""))

    def require_circuits(self, sites: Collection[str]) -> None:
        if not any(sites) and (self.circuit_targets or (self.costs and self.costs.are_shared)):
            raise InputError(
                "A circuit's target or shared cost needs circuits. Name their column with --column site=HEADER."
            )
        for name in self.circuit_targets.keys() - {"", *sites}:
            raise unknown_choice("circuit", name, sorted(sites)[:50])

    def turnarounds(self, read_in: Sequence[float]) -> np.ndarray:
        """Those from the day when work can begin. ``read_in`` is the calendar year of each location's last reading."""
        if math.isnan(self.as_of) and not self.calendar.is_given:
            return np.empty(0)
        if any(map(math.isnan, read_in)):
            flag = "A turnaround" if math.isnan(self.as_of) else "--as-of"
            raise InputError(f"{flag} needs the date of every last reading. Give --installed, or leave it out.")
        if self.as_of < (latest := max(read_in)) - DAY:
            raise InputError(f"--as-of is before the latest reading, of {dates.to_date(latest)}. Give a later date.")
        start = float(np.fmax(self.as_of, latest))
        return self.calendar.between(latest, start, start + 1.01 * self.horizon)

    def instruments(self, parse_amount: Callable[[Amount, str], float], usual_error: float | None) -> list[Instrument]:
        def amount(given: Amount | None, what: str, default: float | None) -> float:
            found = default if given is None else parse_amount(given, what)
            if found is None:
                raise InputError(f"{what} is not known to this model. Give a Technique with its error.")
            if found < 0:
                raise InputError(f"{what} is {given}. Give zero or more.")
            return found

        return [
            Instrument(
                each.name,
                each.cost,
                amount(each.error, f"The error of {each.name}", usual_error),
                each.detection,
                amount(each.detection_size, f"The detection size of {each.name}", 0.0),
            )
            for each in self.techniques
        ]


def _cap(given: Amount | None, flag: str) -> float:
    if given == math.inf or str(given).strip().lower() == "none":
        return math.inf
    try:
        return _span(given, flag, DEFAULT_CAP)
    except InputError as error:
        raise InputError(f"{error} For no cap, give none.") from None


def _span(given: Amount | None, flag: str, default: float) -> float:
    if not (years := default if given is None else parse_years(given, flag)) > 0:
        raise InputError(f'{flag} is {given}. Give a time above zero, such as "5 years".')
    return years


def _techniques(costs: Costs | None, given: tuple[Technique, ...]) -> tuple[Technique, ...]:
    if not (isinstance(costs, Costs | None) and all(isinstance(each, Technique) for each in given)):
        raise InputError("Give the costs as a decisions.Costs, and each technique as a decisions.Technique.")
    if costs is not None and (costs.inspection is not None or not given):
        given = (Technique(USUAL_TECHNIQUE, parse_cost(costs.inspection, "--inspection-cost")), *given)
    if len({each.name for each in given}) < len(given):
        raise InputError(
            f"Two techniques share a name. Give each its own; {USUAL_TECHNIQUE!r} is that of --inspection-cost."
        )
    if len(given) > _MOST_TECHNIQUES:
        raise InputError(f"There are {len(given)} techniques, and the limit is {_MOST_TECHNIQUES}. Give fewer.")
    return given
