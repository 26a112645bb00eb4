"""The ``pipeline`` study: from listings to a dig list."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import LazyRecords, Outcome, lazy_records
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.study import example_note
from bayes_corrosion.pipeline import report
from bayes_corrosion.pipeline.fit.assessing import assess
from bayes_corrosion.pipeline.fit.criteria import criteria_of
from bayes_corrosion.pipeline.fit.pressures import METHODS
from bayes_corrosion.pipeline.fit.result import Integrity
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.pipeline.read.runs import read_runs
from bayes_corrosion.pipeline.study import PipelineStudy, Settings
from bayes_corrosion.report.workbook import write_workbook

_MOST_IN_WORKBOOK = 50_000
_CHANCES = ("leak_pf", "burst_pf", "large_leak_pf", "rupture_pf")


def run(study: PipelineStudy, folder: Path | None, progress: bool) -> Outcome:
    settings = study.model_dump(include=set(Settings.model_fields))
    options: dict[str, Any] = study.table_options() | {"sheets": study.sheet, "dates": study.date, "unit": study.unit}
    del options["sheet"]
    Assumptions.parse(**settings)  # refuses now what it would refuse after the long read
    criteria_of(study.criteria)
    with progress_bar("Reading the listings", progress):
        runs = read_runs(study.file or example_path("synthetic_pipeline"), length_unit=study.length_unit, **options)
    found = assess(runs, criteria=study.criteria, seed=study.seed, progress=progress, **settings)
    checks = [*([] if study.file else [example_note("three synthetic runs of a made-up line")]), *found.checks]
    features, digs = found.features.reset_index(), found.digs.replace(np.inf, np.nan).reset_index()
    tables = {
        "digs": digs,
        "features": features,
        "joints": found.forecast,
        "kilometres": found.kilometres,
        "runs": found.runs.reset_index(),
        "rows": found.line.rows(),
        "criteria": found.criteria,
    }
    said = [check.to_dict() for check in checks if check.status != "ok" or check.name == "example"]
    units = {name: unit.label for name, unit in found.units.items()} | {
        "depth": "% of wall",
        "rate": "% of wall/y",
        "time": "years",
    }
    book = {
        "digs": digs,
        "their_features": features[features["joint"].isin(digs["joint"])].head(_MOST_IN_WORKBOOK),
        "units": pd.DataFrame(units.items(), columns=["quantity", "unit"]),
        "criteria": found.criteria,
        "assumptions": report.assumptions(found),
        "checks": pd.DataFrame(said, columns=["name", "status", "message"]),
    }
    results = {"units": units, **_results(found), "seed": study.seed}
    inputs = {name: value for name, value in study.inputs().items() if name in study.model_fields_set}
    return report.findings(found).outcome(
        results, checks, inputs, tables, {"digs.xlsx": lambda path: write_workbook(book, path, ("date",))}
    )


def _results(found: Integrity) -> dict[str, Any]:
    line, names = found.line, found.runs.index.tolist()
    columns = {name: values.to_numpy() for name, values in found.features.items()}
    runs, rows = (line.sightings[name].to_numpy()[line.links["sighting"]] for name in ("run", "row"))
    edges = np.searchsorted(line.links["feature"], np.arange(len(line.features) + 1))
    chances = line.links["probability"].to_numpy()

    def estimate(prefix: str, values: Any) -> dict[str, float]:
        return {name: values[prefix + name] for name in INTERVAL}

    def feature(at: int) -> dict[str, Any]:
        own, links, by_run = (
            {name: values.item(at) for name, values in columns.items()},
            slice(*edges[at : at + 2]),
            dict[str, list[int]](),
        )
        for run, row in zip(runs[links].tolist(), rows[links].tolist(), strict=True):
            by_run.setdefault(names[run], []).append(row)
        return {
            "rows": by_run,
            **{name: own[name] for name in ("joint", "distance", "clock", "depth", "length", "status", "cluster")},
            "repair": own["repair"] or None,
            "match_probability": float(chances[links].min()) if len(by_run) > 1 else None,
            "rate": estimate("rate_", own),
            "true_depth": estimate("depth_", own),
            "failure_pressure": {name: own[name] for name in METHODS},
            **{name: own[name] for name in _CHANCES},
        }

    count = len(found.assumed.times)
    joints, keys = found.forecast["joint"].to_numpy()[::count], list(found.forecast.columns[1:])
    forecasts = found.forecast[keys].to_numpy().reshape(len(joints), count, -1)

    def joint(at: int) -> dict[str, Any]:
        return {"joint": joints[at], "forecast": [dict(zip(keys, row, strict=True)) for row in forecasts[at].tolist()]}

    digs = lazy_records(found.digs.assign(joint=found.digs.index, date=found.digs["date"].replace("", None)))
    return {
        "runs": [
            {
                "name": name,
                "date": row["date"],
                "features": row["features"],
                "depth_bias": estimate("bias_", row),
                "scatter": row["scatter"],
            }
            for name, row in found.runs.iterrows()
        ],
        "rate": found.rate,
        "allowed_pressure": found.allowed_pressure,
        "next_run": found.next_run,
        "targets": found.targets,
        "digs": digs,
        "joints": LazyRecords(len(joints), joint),
        "features": LazyRecords(len(found.features), feature),
    }
