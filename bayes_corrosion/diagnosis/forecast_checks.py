"""What a prognosis rests on."""

import numpy as np
import pandas as pd

from bayes_corrosion.checks import Check
from bayes_corrosion.diagnosis.growth import SOLVED, Growth
from bayes_corrosion.diagnosis.inspections import Inspections
from bayes_corrosion.diagnosis.model import PitProcess
from bayes_corrosion.diagnosis.prognosis import WEAKER
from bayes_corrosion.phrases import duration, number, probability

_THINNED = 0.3


def depth_check(model: PitProcess) -> Check:
    shape = "the solver's pit, which stress deepens" if model.is_loaded else "a hemisphere"
    message = (
        f"No depth was measured. Each follows from a pit's width and the modelled shape, {shape}. Real pits can be "
        "several times as deep as that, so gauge a few before you rely on the depths or the chances."
    )
    return Check("depth", "warning", message)


def forecast_checks(
    model: PitProcess, growth: Growth, inspections: Inspections, forecast: pd.DataFrame, thickness: float | None
) -> list[Check]:
    checks, end, last = [], forecast.index[-1], forecast.iloc[-1]
    if (seen := _least_depth_of_seen(growth, inspections, end)) > last["deepest_median"]:
        is_through = thickness is not None and seen >= thickness
        message = (
            f"The forecast is for other such metal. A pit that was seen will be at least {number(seen)} mm deep by "
            f"{duration(end)}, even if it started at once{', which is through the wall' * is_through}."
        )
        checks.append(Check("seen_pit", "warning" if is_through or seen > last["deepest_high"] else "ok", message))
    if last["cracking_if_weaker"] > 2 * last["cracking"] + 0.001:
        message = (
            f"The load and the yield stress are taken as exact. With a yield stress {1 - WEAKER:.0%} lower, the chance "
            f"of a crack by {duration(end)} would be {probability(last['cracking_if_weaker'])}."
        )
        checks.append(Check("yield_stress", "warning", message))
    if model.is_loaded and last["deepest_high"] > SOLVED * model.initial_radius:
        message = f"The solver follows a pit to {number(SOLVED * model.initial_radius)} mm, ten times its first radius."
        checks.append(Check("solved_growth", "warning", f"{message} Deeper ones go on sharpening at their mean rate."))
    if model.is_loaded and thickness is not None and last["deepest_high"] > _THINNED * thickness:
        message = "The solver's plate is thick. Under a deep pit the stress is higher, so failure may come sooner."
        checks.append(Check("ligament", "warning", message))
    return checks


def _least_depth_of_seen(growth: Growth, inspections: Inspections, end: float) -> float:
    depths, log_speeds = [0.0], np.linspace(-14, 14, 2000)
    for diameters, time in zip(inspections.diameters, inspections.table["time"], strict=True):
        if len(diameters) and 0 < time <= end:
            slowest = np.interp(diameters.max(), growth.size("width", log_speeds, 0.0, time), log_speeds)
            depths.append(float(growth.size("depth", np.array([slowest]), 0.0, end)[0]))
    return max(depths)
