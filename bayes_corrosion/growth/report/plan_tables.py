"""The figures of a plan, from which both its page and its workbook are made."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.core.phrases import money
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.growth.assessment.assessing import Assessment
from bayes_corrosion.growth.fit.result import Comparison
from bayes_corrosion.growth.report.details import Details
from bayes_corrosion.tables import dates

_ASSESSED = ["latest", "rate_median", "life_low", "life_median", "hand_life"]
_RULES = {
    "piping": "Half of the life at the larger of the long-term and short-term rates, in the style of API 570.",
    "vessel": "Half of the hand life, or all of it up to 2 years, and at most 10, in the style of API 510.",
    "tank_shell": "For a shell, half of the hand life, and at most 15 years, in the style of API 653.",
    "tank_bottom": "For a bottom, all of the hand life, and at most 20 years, in the style of API 653.",
}


@dataclass(frozen=True, eq=False)
class PlanTables:
    plan: Plan
    comparison: Comparison
    answers: Assessment
    #: The study's settings, by name.
    inputs: Mapping[str, Any]

    @cached_property
    def details(self) -> Details:
        return Details.of(self.comparison.readings)

    @cached_property
    def work(self) -> pd.DataFrame:
        """The work list, with each location's latest reading, rate and life."""
        return self.plan.locations.join(self.answers.locations[_ASSESSED])

    @cached_property
    def first(self) -> pd.DataFrame:
        """What cannot wait for the next turnaround; or with no calendar, what is due within a year."""
        return self._by_line(self.work["cannot_wait"] if self.plan.turnarounds else self.work["due_in"] <= 1)

    @cached_property
    def at_turnaround(self) -> pd.DataFrame:
        return self._by_line(
            (self.work["window"] == "turnaround") & (self.work["next_date"] <= self.plan.next_turnaround)
        )

    def _by_line(self, is_meant: pd.Series) -> pd.DataFrame:
        """Each line's work together, and the line with the most urgent first."""
        work = self.work[is_meant]
        lines = work["site"] + "\n" + self.details.lines[work.index]
        return work.iloc[np.argsort(pd.factorize(lines)[0], kind="stable")]

    @cached_property
    def circuits(self) -> pd.DataFrame:
        """In the order of their most urgent work."""
        work = self.work.assign(repairs=self.work["action"] == "repair")
        by_site = work.groupby("site", sort=False)
        found = pd.DataFrame({"locations": by_site.size()}).join(by_site[["next_date", "due_in"]].first())
        found = found.join(by_site[["due_now", "cannot_wait", "repairs"]].sum()).join(by_site["life_low"].min())
        # The sum is a bound on the chance that any does, each before its own next step.
        found = found.join(by_site[["pf_next", "burst_pf_next"]].sum(min_count=1).clip(upper=1))
        found["target_pf"] = [self.plan.terms.circuit_target(site) or np.nan for site in found.index]
        return found.join(by_site["expected_cost"].sum(min_count=1)).rename_axis("circuit")

    @cached_property
    def assumptions(self) -> dict[str, str]:
        plan, terms, readings = self.plan, self.plan.terms, self.comparison.readings
        models = ", ".join(f"{name} {weight:.0%}" for name, weight in self.comparison.weights.items())
        rules = " ".join(_RULES[rule] for rule in self.answers.limits.table["rule"].unique())
        said = {
            "Readings": f"{len(readings):,} at {len(readings.locations):,} locations, from {readings.source}. The plan "
            "speaks only of the spots that were measured.",
            "Growth": f"{models}, with the priors in assessment.html. Service is taken to stay as it was, but for the "
            "priors' small chance of a change.",
            **self.answers.limits.assumptions,
            "Target": f"A chance of at most {terms.target_pf:g} a year that a location passes its limit.",
            "Half-life rule": f"Dropped, as this is a risk-based plan. {rules}" if terms.risk_based else rules,
            "Cap": "None." if math.isinf(terms.max_interval) else f"{terms.max_interval:g} years.",
            "Horizon": f"{terms.horizon:g} years from each last reading.",
        }
        if header := readings.design.headers.get("class"):
            caps = ", ".join(f"{name}: {cap:g}" for name, cap in terms.class_caps.items() if math.isfinite(cap))
            said["Cap"] += f" By {header!r}, where that is less, in years: {caps}."
        if header := readings.design.headers.get("consequence"):
            weights = ", ".join(f"{word} {weight:g}" for word, weight in terms.consequences.items())
            said["Consequence"] = (
                f"{header!r} divides the target, and multiplies the cost of failure. Words weigh: {weights}."
            )
        if terms.circuit_targets:
            targets = ", ".join(f"{name or 'each'}: {each:g}" for name, each in terms.circuit_targets.items())
            said["Circuits' targets"] = f"For the sum of their locations' annual chances, {targets}."
        if not math.isnan(plan.start):
            said["Work can begin"] = dates.to_date(round(plan.start, 8))
        if plan.turnarounds:
            every = terms.calendar.every
            said["Turnarounds"] = ", ".join(plan.turnarounds[:3] if every else plan.turnarounds)
            said["Turnarounds"] += f", and so on every {every:g} years." if every else "."
        if costs := terms.costs:
            named = {
                "repair": costs.repair,
                "failure": costs.failure,
                "access": costs.access,
                "shutdown": costs.shutdown,
            }
            named = {each.name: each.cost for each in terms.techniques} | {k: v for k, v in named.items() if v}
            said["Costs"] = f"{', '.join(f'{name} {money(cost)}' for name, cost in named.items())}. "
            said["Costs"] += f"Discounted at {100 * costs.discount_rate:g}% a year."
        return said

    @property
    def signatures(self) -> pd.DataFrame:
        roles = ("prepared", "checked", "approved")
        names = {f"{role.capitalize()} by": self.inputs.get(f"{role}_by", "") for role in roles}
        return pd.DataFrame({"role": list(names), "name": list(names.values()), "signature": "", "date": ""})

    def for_files(self, work: pd.DataFrame) -> pd.DataFrame:
        """With the file's own columns, and blanks for what lies beyond the horizon."""
        work = work.reset_index().assign(unit=self.plan.unit)
        status = work.pop("due_now").map({True: "due now", False: ""})
        work.insert(
            1, "status", "do not use: a check failed" if worst_status(self.plan.checks) == "failure" else status
        )
        work["cannot_wait"] = work["cannot_wait"].map({True: "yes", False: ""})
        if required := self.answers.limits.required:
            work[f"{required.quantity}_unit"] = required.unit.label
        if self.plan.terms.budget is not None:
            work["in_campaign"] = work["location"].isin(self.plan.campaign.index).map({True: "yes", False: ""})
        return self.details.beside(work.replace(float("inf"), float("nan")))
