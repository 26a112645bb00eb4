"""What a plan is asked to meet, checked before any sampling."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.decisions.costs import Amount, Costs, Instrument, Technique, parse_cost
from bayes_corrosion.decisions.deadline import DEFAULT_TARGET, parse_target
from bayes_corrosion.decisions.horizon import parse_horizon
from bayes_corrosion.tables import cells, dates

USUAL_TECHNIQUE = "gauge"
#: Years. No reading can tell of a change in service that has yet to come.
DEFAULT_CAP = 10.0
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
        **others: object,
    ) -> Self:
        for name in others:
            raise unknown_choice("term of a plan", name, cls.__dataclass_fields__)
        years, cap = parse_horizon(horizon), _cap(max_interval)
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
        return cls(
            years,
            parse_target(target_pf),
            cap,
            costs,
            chosen,
            funds,
            wait,
            _span(campaign_gap, "--campaign-gap", _USUAL_GAP),
            _year(as_of),
        )

    def require_size(self, locations: int) -> None:
        """A budget weighs each reading against every location, which takes time and memory by the square."""
        if self.budget is not None and locations > _MOST_UNDER_A_BUDGET:
            raise InputError(
                f"--budget can choose among at most {_MOST_UNDER_A_BUDGET:,} locations, and there are {locations:,}. "
                "Leave it out and take the work list from the top, or plan each unit from its own file."
            )

    def require_dates(self, read_in: Sequence[float]) -> None:
        """``read_in`` is the calendar year of each location's last reading."""
        if math.isnan(self.as_of):
            return
        if any(map(math.isnan, read_in)):
            raise InputError("--as-of needs the date of every last reading. Give --installed, or leave it out.")
        if self.as_of < max(read_in) - 1 / dates.DAYS_PER_YEAR:
            raise InputError(
                f"--as-of is before the latest reading, of {dates.to_date(max(read_in))}. Give a later date."
            )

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


def _year(given: str | int | date | None) -> float:
    if given is None:
        return math.nan
    try:
        return dates.parse_date(cells.clean(date.today() if given == "today" else given), None)
    except cells.CellError:
        raise InputError(f"--as-of: cannot read {given!r}. Give a date such as 2030-01-31, or today.") from None


def _cap(given: Amount | None) -> float:
    if given == math.inf or str(given).strip().lower() == "none":
        return math.inf
    try:
        return _span(given, "--max-interval", DEFAULT_CAP)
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
