"""The report of `plan`: what must be done first, the whole list, each circuit, the basis, and who signs."""

from functools import partial
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import worst_first, worst_status
from bayes_corrosion.core.phrases import money, number
from bayes_corrosion.decisions import plots as plan_plots
from bayes_corrosion.growth.plots import forecasts
from bayes_corrosion.growth.report import plan_costs, wording
from bayes_corrosion.growth.report.basis import basis_sections, excluded_sections
from bayes_corrosion.growth.report.changes import changes_section
from bayes_corrosion.growth.report.plan_tables import PlanTables
from bayes_corrosion.growth.report.work import ROWS, SET_BY, cut, steps, years
from bayes_corrosion.report import page
from bayes_corrosion.report.style import labelled

_FIRST_ROWS, _PAGES, _PAGE_ROWS = 300, 25, 60
_PROSE = ("Line", "Component", "Location", "Governing point", "Note", "Next step", "When", "Set by")


def plan_report(tables: PlanTables, verdict: str, changes: pd.DataFrame | None) -> str:
    plan, circuits, readings = tables.plan, tables.circuits, tables.comparison.readings
    closing = [] if changes is None else [changes_section(changes, f"{plan.unit or 1}/y")]
    closing += [_described(plan_costs.campaign_section(plan), tables)] if len(plan.campaign) else []
    closing += [plan_costs.costs_section(plan), plan_costs.techniques_section(plan)] if plan.terms.costs else []
    return page.render(
        "bayes_corrosion.growth.report",
        "plan.html",
        title=tables.inputs.get("title", "Inspection plan"),
        verdict=verdict,
        alarm=bool(plan.locations["due_now"].any() or (plan.locations["window"] == "shutdown").any())
        or worst_status(plan.checks) == "failure",
        checks=worst_first(plan.checks),
        inputs=tables.inputs,
        opening=[*_first(tables), _whole_list(tables), *([_circuits(tables)] if any(circuits.index) else [])],
        pages=[_circuit_page(tables, site) for site in circuits.index[:_PAGES]],
        closing=[*basis_sections(tables.answers, readings, tables.assumptions), *excluded_sections(readings), *closing],
        signatures=tables.signatures,
    )


def _places(tables: PlanTables, work: pd.DataFrame) -> dict[str, Any]:
    lines, parts = (each[work.index] for each in (tables.details.lines, tables.details.components))
    if not any(lines):
        lines = work["site"]
    return {"Line": lines, "Component": parts, "Location": work.index.to_series()}


def _when(tables: PlanTables, work: pd.DataFrame) -> dict[str, Any]:
    by = work["next_date"].where(work["next_date"] != "", work["next_inspection"].map(partial(years, tables.plan)))
    return {
        "Next step": steps(work),
        "By" if any(tables.work["next_date"].head(ROWS)) else "Years from the last reading": by,
        "When": work["window"].replace("shutdown", "own shutdown"),
        "Set by": work["set_by"].map(SET_BY),
    }


def _walls(tables: PlanTables, work: pd.DataFrame) -> dict[str, Any]:
    return {labelled(name.capitalize(), tables.plan.unit): work[name].map(number) for name in ("latest", "limit")}


def _notes(work: pd.DataFrame) -> dict[str, Any]:
    return {"Note": work["flags"].map(lambda flags: "; ".join(wording.FLAGS[flag] for flag in flags.split()))}


def _section(title: str, note: str, cells: dict[str, Any], **more: Any) -> dict[str, Any]:
    """A column with nothing to say is left out."""
    table = pd.DataFrame({header: column for header, column in cells.items() if set(column) - {"", "–"}})
    return {"title": title, "note": note, "table": table, "prose": _PROSE, **more}


def _first(tables: PlanTables) -> list[dict[str, Any]]:
    coming = tables.plan.next_turnaround
    lists = {f"Before the turnaround of {coming}" if coming else "Due within a year": tables.first}
    if coming:
        lists["At that turnaround"] = tables.at_turnaround
    sections = []
    for title, whole in lists.items():
        work = whole.head(_FIRST_ROWS)
        cells = _places(tables, work) | _when(tables, work) | _walls(tables, work) | _notes(work)
        note = f"{cut(whole, _FIRST_ROWS)}By line, with the most urgent line first." if len(work) else "Nothing."
        sections.append(_section(title, note, cells))
    return sections


def _whole_list(tables: PlanTables) -> dict[str, Any]:
    plan, work = tables.plan, tables.work.head(ROWS)
    rules = "the target's and the cap" if plan.terms.risk_based else "the target's, the half-life rule's and the cap"
    note = (
        f"The latest date is the earliest of {rules}, which are given in years from the last reading. Work comes "
        "sooner than that to fall on a turnaround, to share a visit, or where it costs less. Of those with one date, "
        f"the riskiest is first. {cut(plan.locations)}Every location is in work_list.xlsx and work_list.csv."
    )
    spans = {"Target": "target_interval", "Half life": "half_life_interval", "Cap": "cap"}
    cells = {"Location": work.index.to_series(), "Governing point": tables.details.points[work.index]}
    cells |= {**_when(tables, work), "Latest date": work["latest_date"]}
    cells |= {header: work[name].map(partial(years, plan)) for header, name in spans.items()}
    if len(plan.techniques) > 1:
        cells["Technique"] = work["technique"]
    if plan.terms.costs:
        note += " A reading past the threshold calls for repair at once. After any other, plan again."
        cells[labelled("Repair if past", plan.unit)] = work["repair_threshold"].map(number)
        cells["Expected cost"] = work["expected_cost"].map(money)
    figures = {"When each is due": page.figure(plan_plots.inspection_schedule, plan, wide=True)}
    section = _section("Work list, most urgent first", note, cells | _notes(work), figures=figures, is_wide=True)
    return _described(section, tables)


def _described(section: dict[str, Any], tables: PlanTables) -> dict[str, Any]:
    """Each row with the file's own words under it."""
    names = section["table"]["Location"]
    in_the_basis = tables.comparison.readings.design.headers.values() if tables.answers.limits.required else ()
    return section | {"descriptions": [tables.details.described(name, in_the_basis) for name in names]}


def _chances(table: pd.DataFrame, subject: str) -> dict[str, Any]:
    return {
        f"{subject} its limit first": table["pf_next"].map(wording.chance),
        "Leak or burst first": table["burst_pf_next"].map(wording.chance),
    }


def _circuits(tables: PlanTables) -> dict[str, Any]:
    table = tables.circuits.head(ROWS)
    cells = {
        "Circuit": table.index.to_series().replace("", "(none)"),
        "Locations": table["locations"].map("{:,}".format),
        "First work": table["next_date"],
        "Cannot wait": table["cannot_wait"].map(lambda count: f"{count:,}" if count else "–"),
        "Shortest life, low end, years": table["life_low"].map(partial(years, tables.plan)),
        **_chances(table, "Any passes"),
        "Expected cost": table["expected_cost"].map(money),
    }
    note = f"The chances are of that happening before a location's next step. {cut(tables.circuits)}"
    if len(tables.circuits) > _PAGES:
        note += f"The first {_PAGES} have a page each. Filter the workbook by site for any other."
    return _section("Circuits", note, cells)


def _circuit_page(tables: PlanTables, site: str) -> dict[str, Any]:
    plan, whole = tables.plan, tables.work[tables.work["site"] == site]
    work, required = whole.head(_PAGE_ROWS), tables.answers.limits.required
    cells = _places(tables, work) | _walls(tables, work)
    if not any(tables.details.lines[work.index]):
        del cells["Line"]
    cells[f"Rate, {plan.unit or 1}/y"] = work["rate_median"].map(lambda rate: number(rate, 2))
    cells["Life, years (low end)"] = work["life_median"].map(partial(years, plan)) + work["life_low"].map(
        lambda life: f" ({years(plan, life)})"
    )
    cells |= dict(list(_when(tables, work).items())[:2]) | _chances(work, "Passes")
    note = f"{cut(whole, _PAGE_ROWS)}The chances are of that happening before the next step."
    if required:
        rated = pd.Series(required.rated / required.unit.factor, tables.answers.limits.table.index)[work.index]
        now, then = (work[f"allowed_{required.quantity}_{when}"].map(number) for when in ("now", "next"))
        cells[f"Design, {required.unit.label}"] = rated.map(number)
        cells |= {"Allowed now": now, "Allowed then": then}
        note += f" The allowed {required.quantity} is of the thin end of the wall's 90% interval."
    name, row = next(work.iterrows())
    ahead = min(plan.terms.horizon, max(1.2 * min(row["life_median"], 30), 1.2 * min(row["next_inspection"], 30), 2))
    draw = partial(forecasts.forecast, tables.comparison, name, limit=tables.answers.limits, years=ahead, calendar=True)
    figures = {
        "When each is due": page.figure(partial(plan_plots.inspection_schedule, plan, site=site)),
        "The most urgent location": page.figure(draw),
    }
    return _section(f"Circuit {site}" if site else "Walls and chances", note, cells, figures=figures)
