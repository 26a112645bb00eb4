"""From every location's paths to a plan."""

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_corrosion.core.blas import one_thread
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.decisions import budget, circuits, work_list
from bayes_corrosion.decisions.decision import Decision, Setting, decide, reach
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.plan_checks import calendar_checks, late_campaign_checks, plan_checks
from bayes_corrosion.decisions.predictive_paths import Fleet, Subject
from bayes_corrosion.decisions.preposterior import Planner
from bayes_corrosion.decisions.prices import Prices, decision_times
from bayes_corrosion.decisions.risk import negative_chance
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.decisions.upkeep import Upkeep
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.tables import dates

_WITH_CURVES = 1000


def make_plan(fleet: Fleet, terms: Terms, checks: Sequence[Check] = (), advance: Advance = lambda _: None) -> Plan:
    """``checks`` are those of the fit, which qualify the plan too."""
    instruments = terms.instruments(fleet.parse_amount, fleet.usual_error)
    terms.require_size(len(fleet.subjects))
    terms.require_circuits({subject.site for subject in fleet.subjects})
    turnarounds = terms.turnarounds([subject.read_in for subject in fleet.subjects])
    with one_thread():
        decisions = _decide_all(fleet.subjects, Setting(terms, instruments, turnarounds), advance)
    decisions.sort(key=lambda each: each.risk)  # every later tie falls to this order, and not to that of the names
    start = max(each.subject.read_in + each.subject.since for each in decisions)
    coming = next(iter(turnarounds[turnarounds > start + dates.MONTH]), np.nan)
    locations = work_list.work_list(sorted(decisions, key=Decision.urgency), fleet, terms, coming)
    days = tuple(dates.to_date(round(year, 8)) for year in turnarounds)
    checks = [*checks, *fleet.checks, *plan_checks(locations, terms, instruments, fleet)]
    checks += calendar_checks(locations, days, terms)
    campaign, wait = pd.DataFrame(columns=list(budget.COLUMNS)).rename_axis("location"), np.nan
    if terms.budget is not None:
        wait = _first_due(locations, terms) if terms.campaign_in is None else terms.campaign_in
        if candidates := _candidates(decisions, terms, wait, fleet.seed):
            campaign, check = budget.choose(candidates, terms.budget)
            checks.append(check)
        checks += late_campaign_checks(locations, wait)
    tables = locations, work_list.techniques(decisions, instruments, fleet, terms), *work_list.curves(decisions, fleet)
    return Plan(*tables, campaign, wait, terms, fleet.unit.label, tuple(checks), float(start), days)


def _decide_all(subjects: Sequence[Subject], setting: Setting, advance: Advance) -> list[Decision]:
    """Cost curves take more memory than all the rest of a decision, so only the most urgent keep theirs."""
    decisions: list[Decision] = []
    with_curves: list[Decision] = []
    terms = setting.terms
    share = (1 if terms.budget is None else 0.7) / len(subjects)
    for circuit in _planned_together(subjects, terms):
        target, together = terms.circuit_target(circuit[0].site), list[Decision]()
        allowed = 1.0 if target is None else circuits.share_of_target(circuit, terms, target)
        for subject in circuit:
            turnarounds = setting.turnarounds - subject.read_in
            together.append(decide(subject, Setting(terms, setting.instruments, turnarounds, len(circuit), allowed)))
            advance(share * (len(decisions) + len(together)))
        if terms.costs and terms.costs.are_shared:
            circuits.share_visits(together, terms)
        decisions += together
        for decision in together if terms.costs else ():
            bisect.insort(with_curves, decision, key=Decision.urgency)
            if len(with_curves) > _WITH_CURVES:
                with_curves.pop().drop_curves()
    return decisions


def _planned_together(subjects: Sequence[Subject], terms: Terms) -> Iterator[list[Subject]]:
    """A circuit's locations, where they share anything; each counted from the day on which work can begin."""
    by_site: dict[str, list[Subject]] = {}
    for subject in subjects:
        since = terms.as_of - subject.read_in
        subject = replace(subject, since=since) if since > subject.since else subject
        if subject.site and (terms.circuit_target(subject.site) or (terms.costs and terms.costs.are_shared)):
            by_site.setdefault(subject.site, []).append(subject)
        else:
            yield [subject]
    yield from by_site.values()


def _first_due(locations: pd.DataFrame, terms: Terms) -> float:
    waits = locations["due_in"][locations["action"] == "inspect"]
    return float(min([*waits, terms.horizon / 2]))


def _candidates(decisions: Sequence[Decision], terms: Terms, wait: float, seed: int) -> list[budget.Candidate]:
    """In the order of the decisions."""
    candidates = []
    for number, decision in enumerate(decisions):
        subject, best, end, cap = decision.subject, decision.best, reach(decision.subject, terms), decision.bounds.cap
        time, next_time = subject.since + wait, subject.since + wait + terms.campaign_gap
        if terms.costs is None or time >= end or (best.action == "repair" and best.time < next_time):
            continue
        paths = subject.paths(end)
        sample = paths.sample()
        times = decision_times(sample, time, float(np.clip(decision.latest, time, end)), cap)
        upkeep = Upkeep.of(subject, paths, terms.costs, best.instrument.cost, cap, decision.target)
        prices = Prices(sample, times, subject, terms.costs, decision.target, upkeep)
        planner = Planner(subject, prices, sample.damage_at(times), best.instrument, cap)
        due = negative_chance(paths, next_time, decision.target) if decision.latest < next_time else None
        later, rng = planner.costs_of_visits_from(next_time), generator(seed, 4, number)
        candidates.append(budget.candidate(subject, paths, sample, prices, best.instrument, later, due, rng))
    return candidates
