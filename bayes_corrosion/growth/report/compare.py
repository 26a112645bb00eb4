"""The wording, tables and report of `compare`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.growth.fit.standings import LEAST_CLEAR, Standing, Standings
from bayes_corrosion.growth.fit.standings_checks import SCORE_NAMES
from bayes_corrosion.growth.plots import standings as compare_plots
from bayes_corrosion.report import page
from bayes_corrosion.report.findings import Findings

_KEY = (
    "Scores are log predictive densities less the leader's, ± one standard error. A difference is clear if it is over "
    f"{LEAST_CLEAR:g} and its 95% interval leaves out zero. Errors are means, as shares of the reading."
)
_CAVEAT = (
    "The scores rank these candidates on these readings. LOO tests interpolation, and the hidden readings a forecast "
    "one inspection ahead: neither shows that a law holds for decades."
)
_IN_VERDICT = ("loo", "files_disagree", "coverage")
_HEADERS = {"loo": "LOO", "last": "Hidden readings"}
_PLOTTED_FILES = 12


def verdict(overall: Standings, checks: Sequence[Check]) -> str:
    if not overall.by_score:
        return "Fewer than two candidates could be scored on any file, so there is no comparison."
    loo, last = overall.by_score["loo"], overall.by_score.get("last")
    parts = [_sentence(each, score) for score, each in reversed(list(overall.by_score.items()))]
    if last is None:
        parts.append("No visit could be hidden, so forecasts are untested.")
    else:
        if loo.beats(last.leader) and last.beats(loo.leader):
            parts.append("The two scores disagree; the hidden readings are the nearer test of a forecast.")
        row = overall.table.loc[last.leader]
        parts.append(
            f"The forecasts of {last.leader} were off by {_share(row['error'])}, against "
            f"{_share(row['long_term_error'])} for the long-term rate and {_share(row['short_term_error'])} for the "
            f"short-term, over {counted(int(row['readings']), 'hidden reading')}."
        )
    return " ".join([*parts, *(check.message for check in checks if check.name in _IN_VERDICT)])


def _sentence(standing: Standing, score: str) -> str:
    how, rivals = SCORE_NAMES[score], standing.differences
    how = how[0].upper() + how[1:]
    if standing.is_clear:
        return f"{how}, {standing.leader} is clearly the best."
    if ahead := [name for name, each in rivals.items() if each.is_clear and each.value > 0]:
        return (
            f"{how}, {standing.leader} leads those scored on the most files, but is clearly beaten by "
            f"{listing(ahead)} on the files that they share."
        )
    close = [name for name, each in rivals.items() if not each.is_clear]
    beaten = [name for name in rivals if name not in close]
    also = f" It clearly beats {listing(beaten)}." if beaten else ""
    return f"{how}, {standing.leader} leads, but its difference from {listing(close)} is not clear.{also}"


def _share(value: float, digits: int = 1) -> str:
    return "–" if pd.isna(value) else f"{value:.{digits}%}"


def _difference(standing: Standing, name: str) -> str:
    if name == standing.leader:
        return "leads"
    if not standing.files.get(name):
        return "–"
    each, (own, most) = standing.differences[name], (standing.files[key] for key in (name, standing.leader))
    error = f"{each.error:.1f}" if np.isfinite(each.error) else "unknown"
    partly = f", in {own} of {most} files" if own < most else ""
    return f"{each.value:+.1f} ± {error}, {'clear' if each.is_clear else 'not clear'}{partly}"


def score_table(found: Standings, remarks: Mapping[str, str]) -> pd.DataFrame:
    rows = []
    for name, row in found.table.iterrows():
        cells = {_HEADERS[score]: _difference(each, name) for score, each in reversed(list(found.by_score.items()))}
        if "last" in found.by_score:
            cells |= {"Forecast error": _share(row["error"]), "Inside 90%": _share(row["coverage"], 0)}
        rows.append({"Candidate": name, **cells, **({"Remark": remarks.get(name, "")} if remarks else {})})
    if last := found.by_score.get("last"):
        rows += [
            {"Candidate": label, "Forecast error": _share(found.table.loc[last.leader, column])}
            for column, label in compare_plots.HAND_RATES.items()
        ]
    return pd.DataFrame(rows).fillna("")


def picture(overall: Standings) -> bytes:
    return page.svg(compare_plots.differences, overall, wide=True)


def _figures(found: Standings) -> dict[str, str]:
    plots = {"loo": ("Scores", compare_plots.differences), "last": ("Forecasts", compare_plots.forecast_errors)}
    return {title: page.figure(plot, found) for key, (title, plot) in plots.items() if key in found.by_score}


def findings(
    overall: Standings,
    by_file: Mapping[str, Standings],
    remarks: Mapping[str, Mapping[str, str]],
    candidates: Mapping[str, Mapping[str, Any]],
    checks: Sequence[Check],
) -> Findings:
    parts: list[dict[str, Any]] = [
        {"title": file, "table": score_table(found, remarks[file])}
        | {"figures": _figures(found) if number < _PLOTTED_FILES else {}}
        for number, (file, found) in enumerate(by_file.items())
    ]
    if len(by_file) > 1:
        parts.insert(0, {"title": "All files", "figures": _figures(overall), "table": score_table(overall, {})})
    parts[0]["note"] = _KEY
    rows = [
        {
            "Candidate": name,
            "Model": each["model"] + (", one curve for all locations" if each["pooling"] == "complete" else ""),
            "Priors": "; ".join(f"{prior} = {spec}" for prior, spec in each["prior"].items()) or "the defaults",
        }
        for name, each in candidates.items()
    ]
    parts.append({"title": "Candidates", "table": pd.DataFrame(rows), "is_text": True})
    summary = score_table(overall, next(iter(remarks.values())) if len(by_file) == 1 else {})
    return Findings("Comparison of models", _CAVEAT, verdict(overall, checks), summary, parts, [_KEY])
