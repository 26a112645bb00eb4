"""What is said and drawn about a life."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_corrosion.core.phrases import duration, number, probability
from bayes_corrosion.lifetime import plots
from bayes_corrosion.lifetime.life import Life
from bayes_corrosion.report import page, tables
from bayes_corrosion.report.findings import Findings
from bayes_corrosion.report.tables import stated

_CAVEAT = "The load and the environment are taken to stay as given, and each pit to grow alone."
_EVENTS = {"initiation": "a pit starts", "crack": "a crack starts", "failure": "it fails"}


def _planned(life: Life, plan: Mapping[str, Any]) -> str:
    target = f"a year's chance of failure under {plan['target_pf']:g}"
    if math.isinf(plan["first"]):
        said = f"No inspection is needed within {life.horizon:g} years to keep {target}."
    elif plan["window"] > 0:
        said = (
            f"To keep {target}, inspect by {duration(plan['first'])} from new, and then every "
            f"{duration(plan['interval'])}: half the time in which a flaw of {plan['detectable']:g} mm could fail."
        )
    else:
        said = (
            f"After {duration(plan['first'])} nothing keeps {target}: a flaw may fail before it is "
            f"{plan['detectable']:g} mm deep. Use a finer method, or lower the stress."
        )
    return said + (" That rests on few draws, and is rough." if plan["is_rough"] else "")


def _fails(which: str, life: Life, area: bool) -> str:
    found = life.table.loc["area" if area else "site", "failure"]
    if math.isfinite(found["median"]):
        return f"{which} fails after {stated(found, 'years')}."
    chance = probability(life.chance(life.horizon, area=area)[0], life.draws)
    return f"{which} probably never fails, and the chance that it does within {life.horizon:g} years is {chance}."


def findings(life: Life, plan: Mapping[str, Any]) -> Findings:
    growth, table, curve = life.growth, life.table, life.curve
    verdict = _fails("One site", life, False)
    rows = {f"One site: {said}": table.loc["site", event] for event, said in _EVENTS.items()}
    if life.sites != 1:
        verdict = f"{_fails(f'The first of {life.sites:,g} sites', life, True)} {verdict}"
        rows |= {f"First in the area: {said}": table.loc["area", event] for event, said in _EVENTS.items()}
    verdict += (
        f" Of the pits that start, {growth['cracks']:.0%} become cracks and {growth['fracture']:.0%} end in fracture."
    )
    summary, most = tables.estimates_table(rows, "Years from new"), life.importance.index[0]
    matters = f"{plots.STAGE_NAMES[most]} adds the most uncertainty: {life.importance[most]:.0%}."
    stages = {
        "Years as a pit": growth["pit_years"],
        **(
            {"Years as a crack": growth["crack_years"], "Depth at which it cracks, mm": growth["crack_depth"]}
            if growth["cracks"]
            else {}
        ),
        "Depth at which it fails, mm": growth["failing_depth"],
    }
    shown = curve.iloc[10::10]
    chances = {
        "Years": shown.index.map(number),
        "One site has failed": shown["pf"].map(probability, draws=life.draws),
        **({} if life.sites == 1 else {"The area has failed": shown["area_pf"].map(probability, draws=life.draws)}),
    }
    sections = [
        {"title": "The stages", "figures": page.figures({"Over time": plots.life_stages}, life), "table": summary},
        {"title": "Inspection", "note": _planned(life, plan), "table": pd.DataFrame(chances)},
        {
            "title": "Once a pit has started",
            "note": matters,
            "figures": page.figures({"Which stage matters": plots.stage_importance}, life),
            "table": tables.estimates_table(stages, "One site"),
        },
    ]
    notes = [_planned(life, plan), *([matters] if life.importance[most] else [])]
    return Findings("The life of a pit", _CAVEAT, verdict, summary, sections, notes, curve["area_pf"].iloc[0])
