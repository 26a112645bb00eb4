"""The ``extremes`` study: from the deepest pits of a few patches to that of the whole area."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import number, probability
from bayes_corrosion.core.study import OneOrMany
from bayes_corrosion.decisions.depths import parse_depth_limit
from bayes_corrosion.extremes import plots as extremes_plots
from bayes_corrosion.extremes.model.pareto import Pareto
from bayes_corrosion.extremes.model.tail import gumbel_by_hand, require_ratio
from bayes_corrosion.extremes.read import read_deep_pits
from bayes_corrosion.inference.model import Model, model_named
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.study import Amount, ModelStudy, ages, estimate_of, extrapolation_check, rivals_of
from bayes_corrosion.report import page, tables

_ASSUMED_RATIO, _FAR = 100.0, 1000
_HEAVY = 0.95


class ExtremesStudy(ModelStudy):
    unit: str | None = None
    area_ratio: float | None = None
    model: OneOrMany[str] = Field(default_factory=list)
    threshold: str | None = None
    limit: str | None = None
    horizon: Amount | None = None
    at: OneOrMany[Amount] = Field(default_factory=list)

    heading = "The deepest pit"
    caveat = "The whole area is taken to pit as the patches did, and the patches to have been picked at random."
    example = (
        "synthetic_pit_maxima",
        "maxima of patches of a tank floor, at three ages",
        {"area_ratio": 400.0, "limit": "6 mm"},
    )

    def _models(self) -> list[Model]:
        kinds = [
            model_named("extremes", name)
            for name in self.model or (["pareto"] if self.threshold else ["gumbel", "gev"])
        ]
        if self.threshold and Pareto not in kinds:
            raise InputError("--threshold is for --model pareto. Leave one of them out.")
        return [Pareto(threshold=self.threshold) if kind is Pareto else kind() for kind in kinds]

    def _chosen(self, ranking: Ranking, first: str) -> tuple[Any, list[Check]]:
        """Gumbel is the usual answer and the more cautious one, unless the tail is clearly heavier."""
        if self.model or "gev" not in ranking.fits or np.mean(ranking["gev"].draws["shape"] > 0) < _HEAVY:
            return ranking[first], []
        return ranking["gev"], [
            Check("heavy_tail", "warning", "The tail is heavier than Gumbel's, so the answers are those of the GEV.")
        ]

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        pits, models = read_deep_pits(path, **self.reading_options("unit")), self._models()
        problem: Any = models[0].bind(pits)
        ratio, unit = _ASSUMED_RATIO if self.area_ratio is None else self.area_ratio, pits.units["depth"]
        require_ratio(ratio)
        limit, times = None if self.limit is None else parse_depth_limit(self.limit) / unit.factor, self._times(problem)
        ranking = self.fit_all(models, pits, progress)
        fit, choice = self._chosen(ranking, models[0].name)
        rivals, rival_checks = rivals_of(fit, ranking)
        checks = [*checks, *fit.checks, *choice, *rival_checks, *self._area_checks(ratio, problem.patches)]
        deepest = {extremes_plots.NAMES[each.model.name]: each.deepest(ratio).iloc[0] for each in (fit, *rivals)}
        own, by_hand = next(iter(deepest.values())), fit.maximum_likelihood
        verdict = (
            f"The deepest pit of {ratio:,.6g} patches is {tables.stated(own, unit.label)}; the deepest measured is "
            f"{number(pits.table['depth'].max() / unit.factor)}."
        )
        forecast, pf_now = fit.deepest(ratio, times), 0.0
        if self.limit is not None:
            forecast["pf"] = fit.failure_probability(self.limit, ratio, times).to_numpy()
            pf_now = fit.failure_probability(self.limit, ratio).iloc[0]
            verdict += f" The chance that one has reached {self.limit} is {probability(pf_now)}"
            verdict += (
                "."
                if times is None
                else f", and {probability(forecast['pf'].iloc[-1])} by the age of {number(times[-1])} years."
            )
        hand = by_hand and gumbel_by_hand(by_hand["location"], by_hand["scale"], ratio)
        notes = (
            []
            if not hand
            else [
                f"By hand, Gumbel's location is {number(by_hand['location'], 4)} and its scale "
                f"{number(by_hand['scale'], 4)} {unit.label}. "
                f"They give a return level of {number(hand['return_level'])}, which is exceeded 63% of the time and so "
                "is no bound."
            ]
        )
        summary = tables.estimates_table(deepest, f"Deepest pit, {unit.label}")
        plots = {"Probability plot": extremes_plots.probability_plot, "The whole area": extremes_plots.deepest_pit}
        figures = {name: page.figure(functools.partial(plot, fit, ratio, rivals)) for name, plot in plots.items()}
        sections = [
            {"title": "At the latest inspection", "note": " ".join(notes), "figures": figures, "table": summary}
        ]
        if times is not None:
            sections.append(_over_time(forecast, unit.label, limit))
            checks += extrapolation_check(times[-1], problem.last_time, "pits deepen by the same power of time")
        in_unit = {
            name: estimate_of(row[["median", "low", "high"]] / (unit.factor if row["unit"] == "mm" else 1))
            for name, row in fit.table.iterrows()
        }
        results = {
            "units": {"depth": unit.label, "time": "years"},
            "deepest": estimate_of(own),
            "maximum_likelihood": by_hand or {"location": None, "scale": None},
            "by_hand": hand,
            "area_ratio": ratio,
            "limit": limit,
            **in_unit,
            "rivals": [
                {"name": each.model.name, "deepest": estimate_of(deepest[extremes_plots.NAMES[each.model.name]])}
                for each in rivals
            ],
            "forecast": forecast.reset_index().to_dict("records"),
        }
        return self.outcome(
            pits,
            (fit, ranking),
            verdict,
            summary,
            results,
            checks,
            {"forecast": forecast.reset_index()},
            sections,
            notes,
            pf_now=pf_now,
        )

    def _times(self, problem: Any) -> np.ndarray | None:
        if not problem.grows:
            if self.at or self.horizon is not None:
                raise InputError(
                    "--at and --horizon need depths at two or more ages. Add a column of ages, or leave them out."
                )
            return None
        end, asked = ages(problem.last_time, 2 * problem.last_time if self.horizon is None else self.horizon, self.at)
        return asked if len(asked) else np.linspace(problem.last_time, end, 21)

    def _area_checks(self, ratio: float, patches: float) -> list[Check]:
        if self.area_ratio is None:
            return [
                Check(
                    "area_ratio",
                    "warning",
                    f"No --area-ratio was given, so the answer is for {ratio:g} patches. Give the whole area over one "
                    "patch's.",
                )
            ]
        if ratio < patches * (1 - 1e-9):
            message = (
                f"The area is smaller than the {patches:.4g} patches inspected, so it was taken as another, "
                "uninspected one. The ratio is to one patch."
            )
            return [Check("area_ratio", "warning", message)]
        message = f"The whole area is {ratio / patches:,.3g} times that inspected."
        is_far = ratio > _FAR * patches
        return [
            Check(
                "area_ratio",
                "warning" if is_far else "ok",
                message + " The form of the tail is untested so far out." * is_far,
            )
        ]


def _over_time(forecast: pd.DataFrame, unit: str, limit: float | None) -> dict[str, Any]:
    figures = {
        "The deepest pit": page.figure(functools.partial(extremes_plots.deepest_over_time, forecast, unit, limit))
    }
    shown = forecast.iloc[:: 2 if len(forecast) == 21 else 1]
    table = tables.estimates_table(
        {number(time, 4): estimate_of(row).values() for time, row in shown.iterrows()}, "Age, years"
    )
    if "pf" in forecast:
        figures["Perforation"] = page.figure(functools.partial(extremes_plots.perforation, forecast["pf"]))
        table["Chance of the limit"] = [probability(each) for each in shown["pf"].iloc[: len(table)]]
    return {"title": "Over time", "note": f"Depths are in {unit}.", "figures": figures, "table": table}
