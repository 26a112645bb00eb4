"""What the worked papers show beside their probabilities."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.physics import chloride
from bayes_corrosion.physics.pit_to_crack import PitToCrack
from bayes_corrosion.reliability import report
from bayes_corrosion.reliability.runner.methods import Analysis

_COMPARISON_RUNS, _MARGIN_RUNS, _PATHS = 100_000, 20_000, 40
Details = tuple[dict[str, pd.DataFrame], list[dict[str, Any]]]  # tables by name, and sections of the report


def _sample(analysis: Analysis, count: int) -> dict[str, Any]:
    space = Space(analysis.variables, analysis.correlation)
    return (
        space.values(np.random.default_rng([analysis.seed, 1]).standard_normal((count, space.size))) | space.constants
    )


def chloride_details(analysis: Analysis) -> Details:
    if analysis.correlation:
        return {}, []
    times, log_life = analysis.times, analysis.log_life()

    def at_steel(cover: Any, surface: Any, diffusion: Any, threshold: Any) -> np.ndarray:
        return np.stack(
            [chloride.concentration(cover, time, surface, diffusion) + 0 * threshold for time in times], axis=1
        )

    level = analysis.expansion(at_steel)
    moments = pd.DataFrame({"time": times, "mean": level.mean, "std": level.std})
    by_output = {"log initiation time": log_life.sobol()} | {
        f"chloride at {time:g} years": level.sobol(index) for index, time in enumerate(times)
    }
    sobol = pd.concat(by_output, names=["output"]).reset_index()
    lives = {
        f"Chaos expansion, {analysis.runs} runs": np.exp(log_life.sample(10 * _COMPARISON_RUNS, analysis.seed)),
        f"Monte Carlo, {_COMPARISON_RUNS:,} runs": chloride.initiation_time(**_sample(analysis, _COMPARISON_RUNS)),
    }
    return {"moments": moments, "sobol": sobol}, report.chloride_sections(moments, sobol, lives, times[-1])


def pit_to_crack_details(analysis: Analysis, at: float) -> Details:
    space, times = Space(analysis.variables), np.linspace(0, analysis.times[-1], 300)
    typical = {name: marginal.median for name, marginal in space.marginals.items()} | space.constants
    with np.errstate(all="ignore"):
        coupled, uncoupled = (PitToCrack(**typical | {"coupling": coupling}) for coupling in (1.0, 0.0))
        paths, many = PitToCrack(**_sample(analysis, _PATHS)), PitToCrack(**_sample(analysis, _MARGIN_RUNS))
        curves = {"With coupling": 1e3 * coupled.depth(times), "Without": 1e3 * uncoupled.depth(times)}
        depths = np.where(times[:, None] <= paths.life, 1e3 * paths.depth(times[:, None]), np.nan)
        margins = np.where(many.life <= at, 0, many.toughness - many.intensity(many.depth(at)))
    stages = pd.DataFrame(
        {
            "coupling": name,
            "threshold_mpa_root_m": float(each.threshold),
            "transition_depth_mm": 1e3 * float(each.transition_depth),
            "pit_time": float(each.pit_time),
            "life": float(each.life),
        }
        for name, each in (("with", coupled), ("without", uncoupled))
    )
    return {"stages": stages}, report.pit_to_crack_sections(stages, times, curves, depths, margins, at)
