"""`assess`: from runs to growth, chances and digs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.pipeline.fit import calibration, trend
from bayes_corrosion.pipeline.fit.criteria import criteria_of
from bayes_corrosion.pipeline.fit.evidence import Evidence
from bayes_corrosion.pipeline.fit.explanation import Explanation, explain
from bayes_corrosion.pipeline.fit.futures import Futures, Newcomers, Shifts
from bayes_corrosion.pipeline.fit.posterior import Posterior
from bayes_corrosion.pipeline.fit.pressures import with_pressures
from bayes_corrosion.pipeline.fit.result import Grown, Integrity, tabulate
from bayes_corrosion.pipeline.match.line import Line, match_runs
from bayes_corrosion.pipeline.model.assumptions import Assumptions
from bayes_corrosion.pipeline.read.runs import Run

_READINGS, _DRAWS = 20_000_000, (60, 1000)
#: What a run's level is never known better than, in % of wall; and the bias of a length, in mm.
_LEVEL_ERROR, _LENGTH_BIAS = 1.0, 10.0
_NEW_A_YEAR = 0.05  # for each known feature, where no second run says


def assess(
    runs: Sequence[Run], *, criteria: Any = "both", seed: int = 0, progress: bool | None = None, **settings: Any
) -> Integrity:
    """Match the runs of `read_runs`, grow their features, and list the digs.

    Parameters
    ----------
    criteria
        ``"gas"``, ``"liquid"``, ``"both"``, ``"none"``, or a file or DataFrame of your own.
    **settings
        The flags of ``docs/pipeline.md``, such as ``pressure="1025 psi"`` and ``at=[5]``.
    """
    assumed, rules, rng = Assumptions.parse(**settings), criteria_of(criteria), generator(seed)
    with progress_bar("Matching the runs", progress):
        line = match_runs(runs, assumed.pipe["diameter"])
        features, of_pipe = with_pressures(line, assumed)
    with progress_bar("Weighing growth against bias", progress):
        evidence, wall = Evidence.of(line), float(features["wall"].median())
        found = explain(evidence, line, assumed, wall)
        posterior = Posterior(evidence, found, line)
        parted, shifts = _trend(line, posterior, found, assumed, wall, rng)
        lengths = _length_trend(line, assumed, rng)
    hidden = np.sqrt(max(assumed.depth_error**2 - found.tools[-1].scatter ** 2, 0))
    times = np.unique([*np.arange(np.ceil(assumed.max_interval) + 1), *assumed.times])
    futures = Futures(found, shifts, hidden, float(lengths.mean()), assumed, times)
    newcomers, draws, parts = _newcomers(line), int(np.clip(_READINGS / len(features), *_DRAWS)), []
    with progress_bar("Growing the features", progress) as advance:
        for rows, chances in posterior:
            own = features.iloc[rows]
            parts.append((*futures.of(chances, own), futures.deepest_readings(chances, own, newcomers, draws, rng)))
            advance(rows.stop / len(features))
    depths, rates, modes, beyond, readings = map(np.concatenate, zip(*parts, strict=True))
    del parts
    grown = Grown(times, depths, rates, modes, beyond, readings, parted, lengths, found.tools, wall)
    checks = (
        *line.checks,
        *of_pipe,
        *calibration.dig_checks(line, assumed.depth_error),
        *_checks(line, features, grown, assumed),
    )
    return tabulate(line, features, grown, rules, assumed, checks)


def _trend(
    line: Line, posterior: Posterior, found: Explanation, assumed: Assumptions, wall: float, rng: np.random.Generator
) -> tuple[trend.Trend, Shifts]:
    times = np.array([run.time for run in line.runs]) - line.runs[-1].time
    digs, is_active = calibration.digs_of(line), (line.features["repair"] == "").to_numpy()
    rate, fitted = float(posterior.rates[is_active | ~is_active.any()].mean()), np.array([t.bias for t in found.tools])
    biases = calibration.measured_biases(
        digs, posterior.depths[digs["feature"], digs["run"]], fitted, assumed.bias_error
    )
    matched = np.bincount(
        line.sightings["run"][line.links["sighting"][line.links["how"] == "matched"]], minlength=len(times)
    )
    matched[-1] = matched.max()
    errors = np.hypot(_LEVEL_ERROR, 2 * np.array([tool.scatter for tool in found.tools]) / np.sqrt(matched + 0.1))
    if len(times) == 1:
        errors = np.array([1e-3])
    parted = trend.part(
        fitted + rate * times, errors, times, *biases, (100 * assumed.rate[0] / wall, assumed.rate[1]), rng
    )
    faster = np.where(parted.rate > rate, parted.rate - rate, found.population.rate * np.log(parted.rate / rate))
    return parted, Shifts(fitted[-1] - parted.biases[:, -1], faster)


def _length_trend(line: Line, assumed: Assumptions, rng: np.random.Generator) -> np.ndarray:
    """Draws of the line's mean growth in length, in mm/y, from features that were matched one to one."""
    pairs = line.links[line.links["how"] == "matched"].join(line.sightings[["run", "length"]], on="sighting")
    pairs = pairs[line.features["run"].to_numpy()[pairs["feature"]] == len(line.runs) - 1]
    by_run = (pairs["length"] - line.features["length"].to_numpy()[pairs["feature"]]).groupby(pairs["run"])
    runs, times = range(len(line.runs)), np.array([run.time for run in line.runs]) - line.runs[-1].time
    levels, counts = (each.reindex(runs, fill_value=0).to_numpy(float) for each in (by_run.median(), by_run.size()))
    errors = np.append(3 * _LENGTH_BIAS / np.sqrt(counts[:-1] + 1e-3), 1)
    bias = np.hypot(_LENGTH_BIAS, 0.3 * line.features["length"].median())
    return trend.part(levels, errors, times, 0 * times, np.full(len(times), bias), assumed.length_rate, rng).rate


def _newcomers(line: Line) -> Newcomers:
    features = line.features
    if len(line.runs) == 1 or not (is_new := features["status"] == "new").any():
        return Newcomers(_NEW_A_YEAR if len(line.runs) == 1 else 0.0, np.sort(features["depth"]))
    return Newcomers(is_new.mean() / (line.runs[-1].time - line.runs[-2].time), np.sort(features["depth"][is_new]))


def _checks(line: Line, features: pd.DataFrame, grown: Grown, assumed: Assumptions) -> list[Check]:
    parted, checks, per_share = grown.trend, [], grown.wall / 100
    low, high = (number(each, 2) for each in per_share * np.quantile(parted.rate, [0.05, 0.95]))
    rates = f"the line's mean rate is {low} to {high} mm/y"
    if len(line.runs) == 1:
        checks.append(
            Check("one_run", "warning", f"One run shows no growth, so by the prior alone {rates}. --rate sets it.")
        )
    elif parted.apparent < 2 * parted.of_bias:
        message = (
            "Growth cannot be told from the tools' bias: the readings change by "
            f"{per_share * parted.apparent:+.2g} mm/y, "
            f"and bias alone could make that ±{2 * per_share * parted.of_bias:.2g}. So growth is not ruled "
            f"out, and {rates}, "
            "mostly by the prior. Field depths from digs, of two runs, would settle it."
        )
        checks.append(Check("bias_or_growth", "warning", message))
    else:
        checks.append(
            Check("bias_or_growth", "ok", f"The readings deepen by more than the tools' bias explains: {rates}.")
        )
    is_lost = (features["status"] == "missing") & (features["repair"] == "") & (features["depth"] >= 40)
    if count := int(is_lost.sum()):
        message = (
            f"{counted(count, 'feature')} of 40% or more in an earlier run had no match in the latest, and no "
            "repair is "
            "listed there. They are taken to be there still. Look up whether they were repaired."
        )
        checks.append(Check("deep_and_missing", "warning", message))
    before = (
        line.links.join(line.sightings["depth"], on="sighting").query("how != ''").groupby("feature")["depth"].max()
    )
    is_growing = (features["repair"] == "recoat") & (
        features["depth"] - before.reindex(features.index) > 2.5 * assumed.depth_error
    )
    if count := int((is_growing | ((features["repair"] == "recoat") & (features["depth"] > 80))).sum()):
        message = (
            f"{counted(count, 'feature')} under a recoat read much deeper than before, or over 80%. They are "
            "no digs here, "
            "which holds only if they grew before the recoat. Look up its date; features.csv lists them."
        )
        checks.append(Check("recoats", "warning", message))
    by_cap = grown.beyond[:, np.searchsorted(grown.times, np.ceil(assumed.max_interval))].sum()
    message = (
        f"By the cap on the interval, {by_cap:.2g} features are expected past the 80% at which the burst "
        "formula ends. It is carried on for them."
    )
    return [*checks, Check("deep_futures", "ok", message)]
