"""A record of levels on even steps of time."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, duration
from bayes_corrosion.gate.read.levels import Levels

MOST_STEPS = 4_000_000
_BRIDGED_STEPS, _BRIDGED_YEARS = 3, 1 / 365.25
_FEWEST_STEPS, _MUCH_MISSING = 30, 0.2


def usual_step(time: np.ndarray) -> float:
    """The step within which most of the record's time passes, not counting its gaps."""
    steps = np.sort(np.diff(time))
    steps = steps[steps <= 10 * np.quantile(steps, 0.95)]
    rough = steps[np.searchsorted(np.cumsum(steps), steps.sum() / 2)]
    return float(steps[abs(steps - rough) < 0.01 * rough].mean())


def on_even_steps(levels: Levels, step: float) -> tuple[pd.DataFrame, list[Check]]:
    """Readings are averaged into their nearest step, and short gaps are bridged. Longer ones stay NaN."""
    time = levels.table["time"].to_numpy()
    if not _FEWEST_STEPS <= (count := round(np.ptp(time) / step) + 1) <= MOST_STEPS:
        raise InputError(
            f"Steps of {duration(step)} cut the record into {count:,}, and from {_FEWEST_STEPS} to {MOST_STEPS:,} are "
            "needed. Give another step, or look for a mistyped date."
        )
    places = (time - time[0]) / step
    even = levels.table[levels.gauges].groupby(np.round(places).astype(int)).mean().reindex(range(count))
    moved = int((abs(places - np.round(places)) > 0.05).sum())
    message = f"The record was put on steps of {duration(step)}"
    checks = [
        Check(
            "steps", "ok", message + (f", and {moved:,} readings were averaged into the nearest" if moved else "") + "."
        )
    ]
    for gauge in levels.gauges:
        is_missing = even[gauge].isna()
        lengths = is_missing.groupby((~is_missing).cumsum()).transform("sum") * is_missing
        is_short = lengths <= max(_BRIDGED_STEPS, _BRIDGED_YEARS / step * (1 + 1e-6))
        even[gauge] = even[gauge].interpolate(limit_area="inside").where(is_short)
        if is_missing.any():
            left = even[gauge].isna()
            message = (
                f"The {gauge} is missing in {counted(int(is_missing.sum()), 'step')} of {count:,}, for at most "
                f"{duration(lengths.max() * step)} on end. {(is_missing & ~left).sum():,} were bridged by straight "
                f"lines, and {left.sum():,} left out."
            )
            is_much = is_missing.mean() > _MUCH_MISSING
            advice = " Gauges often fail in floods and ice, so the extremes may be missing." if is_much else ""
            checks.append(Check("gaps", "warning" if is_much else "ok", message + advice))
    return even.set_axis(time[0] + step * np.arange(count)), checks
