"""The ``initiation`` study: from times of first damage, or counts of pits, to when pits start."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.phrases import duration, number, time_scale
from bayes_corrosion.core.study import OneOrMany, plain_name
from bayes_corrosion.core.units import parse_unit
from bayes_corrosion.inference.model import model_named
from bayes_corrosion.inference.study import Amount, ModelStudy, ages, estimate_of, extrapolation_check, rivals_of
from bayes_corrosion.initiation import plots as initiation_plots
from bayes_corrosion.initiation.read.reader import PitCounts, read_initiation
from bayes_corrosion.report import page, tables


class InitiationStudy(ModelStudy):
    model: OneOrMany[str] = Field(default_factory=list)
    unit: str | None = None
    patch_area: str | None = None
    detection: Amount | None = None
    horizon: Amount | None = None
    at: OneOrMany[Amount] = Field(default_factory=list)
    site: str | None = None
    covariate: float | None = Field(default=None, allow_inf_nan=False)

    heading = "When pits start"
    caveat = "The forecast assumes that conditions stay as they were, and that units and pits start independently."
    example = ("synthetic_tube_inspections", "inspections of tubes, made with a shape of 2 and a scale of 18 years", {})

    def chosen_example(self) -> tuple[str, str, Mapping[str, Any]]:
        is_counts = self.detection is not None or "poisson" in map(plain_name, self.model)
        return ("synthetic_pit_counts", "counts of pits, made with a shape of 1.6", {}) if is_counts else self.example

    def reading_options(self, *own: str) -> dict[str, Any]:
        """The readings are times here, so ``unit`` says what ``time_unit`` does."""
        options = super().reading_options(*own)
        if self.unit is None:
            return options
        unit = parse_unit(self.unit, ("time",), "--unit")
        if self.time_unit is not None and unit.factor != parse_unit(self.time_unit, ("time",), "--time-unit").factor:
            raise InputError("--unit and --time-unit both give the unit of the times, and differ. Give one of them.")
        return options | {"time_unit": self.unit}

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        kinds = [model_named("initiation", name) for name in self.model]
        if len({kind.name == "poisson" for kind in kinds}) > 1:
            raise InputError("--model poisson is for counts of pits, and the others for times. Give one sort.")
        is_counts = kinds[0].name == "poisson" if kinds else True if self.detection is not None else None
        data = read_initiation(path, pit_counts=is_counts, area=self.patch_area, **self.reading_options())
        usual = ["poisson"] if isinstance(data, PitCounts) else ["weibull", "lognormal"]
        models = [kind() for kind in kinds or [model_named("initiation", name) for name in usual]]
        problem: Any = models[0].bind(data)
        end, asked = ages(problem.last_time, problem.last_time if self.horizon is None else self.horizon, self.at)
        if len(asked) and not asked[-1]:
            raise InputError("Nothing has started at the age of zero. Give --at a later age.")
        checks += self._case_checks(problem)
        ranking = self.fit_all(models, data, progress, detection=self.detection)
        fit, case = ranking[models[0].name], self.model_dump(include={"site", "covariate"})
        rivals, rival_checks = rivals_of(fit, ranking)
        forecast = fit.forecast(asked if len(asked) else np.linspace(0, end, 11)[1:], **case)
        end, amount = forecast.index[-1], initiation_plots.amount_name(fit)
        checks = [
            *checks,
            *fit.checks,
            *rival_checks,
            *extrapolation_check(end, problem.last_time, "the same law holds"),
        ]
        (unit, per_year), unknowns = time_scale(end), fit.table[list(INTERVAL)]
        scale_unit, per_scale = time_scale(unknowns.loc["scale", "median"])
        verdict = (
            f"{amount} by {duration(end)}: {tables.stated(forecast.iloc[-1])}. The shape is "
            f"{tables.stated(unknowns.loc['shape'])} and the scale "
            f"{tables.stated(unknowns.loc['scale'] * per_scale, scale_unit)}."
        )
        if bound := fit.scale_lower_bound:
            verdict = (
                "Nothing has been damaged yet, so the data give only a lower bound: the scale is at least "
                f"{duration(bound)}, at 95% confidence. The prior decides the rest."
            )
        by_hand = fit.maximum_likelihood or {"shape": None, "scale": None}
        results = {
            "units": {"time": "years", "forecast": amount.lower()},
            **{name: estimate_of(row) for name, row in unknowns.iterrows()},
            "maximum_likelihood": by_hand,
            "scale_lower_bound": bound,
            "covariate": data.covariate
            and {"name": data.covariate, "centre": problem.centre, "deviation": problem.deviation},
            "sites": [{"name": name, "scale": estimate_of(row)} for name, row in fit.sites.iterrows()],
            "forecast": forecast.reset_index().to_dict("records"),
        }
        summary = tables.estimates_table(
            {number(time * per_year): row for time, row in forecast.iterrows()}, f"{amount}, by {unit}"
        )
        note = "The likelihood has no peak, so there is no maximum-likelihood fit."
        if by_hand["shape"]:
            note = (
                f"By maximum likelihood, with all sites alike, the shape is {number(by_hand['shape'], 4)} and the "
                f"scale {number(by_hand['scale'], 4)} years."
            )
        curve = page.figure(functools.partial(initiation_plots.initiation_curve, fit, end, rivals, **case))
        sections = [{"title": "Forecast", "note": note, "figures": {amount: curve}, "table": summary}]
        if problem.sites:
            figures = {"Earliest first": page.figure(functools.partial(initiation_plots.site_scales, fit))}
            sections.append(
                {
                    "title": "Sites",
                    "figures": figures,
                    "table": tables.estimates_table(dict(fit.sites.iterrows()), "Scale, years"),
                }
            )
        files = {"forecast": forecast.reset_index(), "sites": fit.sites.reset_index()}
        return self.outcome(data, (fit, ranking), verdict, summary, results, checks, files, sections, [note])

    def _case_checks(self, problem: Any) -> list[Check]:
        """Which site and covariate the forecast is for."""
        name, levels, checks = problem.readings.covariate, problem.rows["covariate"], []
        if self.site is not None and self.site not in problem.sites:
            raise unknown_choice("--site", self.site, problem.sites or ["(the table has no sites)"])
        if self.covariate is not None and not name:
            raise InputError(
                "--covariate needs a column with two or more values. Name it with --column covariate=HEADER."
            )
        if problem.sites and self.site is None:
            checks.append(
                Check("site", "ok", "The forecast is for a new site, like these. For one of them, give --site.")
            )
        if name:
            value = problem.centre if self.covariate is None else self.covariate
            message = (
                f"The forecast is at {name} = {value:g} (--covariate), and the scale is stated at {problem.centre:g}."
            )
            is_inside = levels.min() <= value <= levels.max()
            checks.append(
                Check(
                    "covariate",
                    "ok" if is_inside else "warning",
                    message + " That is outside the data." * (not is_inside),
                )
            )
        return checks
