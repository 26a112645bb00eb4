"""The ``assess`` study: from a file of readings to rates, forecasts and remaining lives."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from bayes_corrosion.bundled import example_path
from bayes_corrosion.checks import Check
from bayes_corrosion.decisions.assessment import Assessment, assess
from bayes_corrosion.decisions.question import Question
from bayes_corrosion.errors import InputError
from bayes_corrosion.fits import Comparison, backtest, compare, storage
from bayes_corrosion.fits.backtesting import Backtest, hidden_readings
from bayes_corrosion.growth import Gauge
from bayes_corrosion.growth.model import model_type
from bayes_corrosion.progress import progress_bar
from bayes_corrosion.readings import Readings
from bayes_corrosion.report import wording
from bayes_corrosion.report.assessment import assessment_report
from bayes_corrosion.studies.outcome import Outcome
from bayes_corrosion.studies.schema import OneOrMany, ReadingsStudy

_EXAMPLE = "taylors_beach"
_TERMINAL_ROWS = 15


class AssessStudy(ReadingsStudy):
    limit: str | float | None = None
    horizon: str | float | None = None
    at: OneOrMany[str | float] = Field(default_factory=list)
    model: OneOrMany[str] = Field(default_factory=list)
    prior: dict[str, str | float] = Field(default_factory=dict)
    gauge_error: str | float | None = None
    calibration: Path | None = None
    calibration_unit: str | None = None
    backtest: bool = False
    draws: int | None = None
    chains: int | None = None

    def run(self, progress: bool = False) -> Outcome:
        readings = self.read(self.file or example_path(_EXAMPLE))
        question = Question.parse(readings, self.limit, self.horizon, self.at)
        models = [kind() for kind in dict.fromkeys(map(model_type, self.model))] or None
        options: dict[str, Any] = {"priors": self.prior, "gauge": self._gauge(), "progress": progress}
        options |= self.model_dump(include={"seed", "draws", "chains"})
        if self.backtest:
            hidden_readings(readings)  # refuses now what it would refuse after the long fit
        comparison = compare(models, readings, **options)
        tested = backtest(models, readings, **options) if self.backtest else None
        with progress_bar("Forecasting", progress) as advance:
            answers = assess(comparison.outlook, question, lambda fraction: advance(0.8 * fraction))
            checks = (
                *self._example_check(),
                *comparison.checks,
                *answers.checks,
                *(tested.checks if tested else ()),
            )
            inputs = {name: value for name, value in self.inputs().items() if name != "backtest"}
            report = assessment_report(comparison, answers, checks, inputs, tested)
        verdict = wording.verdict(answers, readings, checks)
        tables = {
            "locations": answers.locations.reset_index().assign(unit=readings.unit.label),
            "forecast": answers.forecast.assign(unit=readings.unit.label),
            "failure_probability": answers.failure_probability,
            "circuits": answers.circuits.reset_index(),
            "models": comparison.table.reset_index(),
            # Written even when empty, so that no table of an earlier run is left beside these.
            "backtest": tested.table if tested else pd.DataFrame(columns=Backtest.COLUMNS),
        }
        mix = ", ".join(f"{name} {weight:.0%}" for name, weight in comparison.weights.items())
        hidden = len(answers.locations) - _TERMINAL_ROWS
        return Outcome(
            verdict,
            _summary(answers, readings),
            (
                *([f"… and {hidden:,} more locations, in the report."] if hidden > 0 else []),
                f"Models: {mix}.",
            ),
            _results(verdict, comparison, answers, tested),
            checks,
            tables,
            report,
            {"posterior.nc": lambda path: storage.write(comparison, path)},
        )

    def _gauge(self) -> Gauge | None:
        if self.calibration is None:
            if self.calibration_unit:
                raise InputError("--calibration-unit has no use without --calibration. Give both or neither.")
            return None if self.gauge_error is None else Gauge.from_error(self.gauge_error)
        if self.gauge_error is not None:
            raise InputError("--calibration measures the gauge error. Give that or --gauge-error, not both.")
        return Gauge.calibrate(self.calibration, unit=self.calibration_unit, decimal=self.decimal)

    def _example_check(self) -> list[Check]:
        message = (
            "No file was given, so this is the packaged example: mild-steel coupons immersed at Taylors Beach "
            "(Jeffrey and Melchers, 2001). Any limit here is only an illustration."
        )
        return [] if self.file else [Check("example", "ok", message)]


def _summary(answers: Assessment, readings: Readings) -> pd.DataFrame:
    per_year, horizon, rows = wording.rate_unit(readings), answers.horizon, []
    for row in answers.locations.head(_TERMINAL_ROWS).itertuples():
        cells = {
            "Location": row.Index,
            f"Rate, {per_year}\n(90%)": "{} ({})".format(*wording.rate_cell(row)),
            "By hand\nlong / short": f"{wording.number(row.long_term_rate)} / {wording.number(row.short_term_rate)}",
        }
        if answers.locations["limit"].notna().any():
            cells["Life, years\n(90%)"] = "{} ({})".format(*wording.life_cell(row, horizon)).removesuffix(" ()")
            cells[f"Fails in\n{horizon:g} years"] = wording.chance(row.pf_horizon, answers.paths)
        rows.append(cells)
    return pd.DataFrame(rows)


def _results(verdict: str, comparison: Comparison, answers: Assessment, tested: Backtest | None) -> dict[str, Any]:
    readings, best = comparison.readings, comparison.best

    def by_name(table: pd.DataFrame) -> dict[str, list[dict[str, Any]]]:
        groups: dict[str, list[dict[str, Any]]] = {}
        for record in table.to_dict("records"):
            groups.setdefault(record.pop(table.columns[0]), []).append(record)
        return groups

    def estimate(row: Any, prefix: str) -> dict[str, float]:
        return {name: getattr(row, f"{prefix}_{name}") for name in ("median", "low", "high")}

    forecasts, circuit_years = by_name(answers.forecast), by_name(answers.circuit_probability)
    return {
        "verdict": verdict,
        "units": {"value": readings.unit.label, "rate": wording.rate_unit(readings), "time": "years"},
        "input": {
            "file": readings.source,
            "quantity": readings.quantity,
            "destructive": readings.destructive,
            "age_known": readings.age_known,
            "columns": readings.columns,
        },
        "horizon": answers.horizon,
        "paths": answers.paths,
        "seed": best.sampling.seed,
        "versions": best.versions,
        "models": [
            {
                "name": name,
                **scores,
                "priors": [prior.to_dict() for prior in comparison[name].priors.values()],
                "checks": [check.to_dict() for check in comparison[name].checks if check not in readings.checks],
            }
            for name, scores in comparison.table.to_dict("index").items()
        ],
        "locations": [
            {
                "name": row.Index,
                "site": row.site or None,
                "material": row.material or None,
                "readings": row.readings,
                "last_time": row.last_time,
                "last_date": row.last_date or None,
                "latest": row.latest,
                "limit": row.limit,
                "rate": estimate(row, "rate"),
                "remaining_life": None if pd.isna(row.limit) else estimate(row, "life"),
                "pf_now": row.pf_now,
                "pf_horizon": row.pf_horizon,
                "long_term_rate": row.long_term_rate,
                "short_term_rate": row.short_term_rate,
                "hand_life": row.hand_life,
                "flags": row.flags.split(),
                "forecast": forecasts[row.Index],
            }
            for row in answers.locations.itertuples()
        ],
        "circuits": [
            {
                "name": row.Index,
                "locations": row.locations,
                "remaining_life": estimate(row, "life"),
                "pf_now": row.pf_now,
                "pf_horizon": row.pf_horizon,
                "probability": circuit_years[row.Index],
            }
            for row in answers.circuits.itertuples()
        ],
        "backtest": tested and tested.summary,
    }
