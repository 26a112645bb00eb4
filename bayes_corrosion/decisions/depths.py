"""One deepening pit, as the planner needs it."""

from collections.abc import Callable

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import Unit, parse_quantity
from bayes_corrosion.decisions.predictive_paths import Fleet, PredictivePaths, Subject, times_ahead


def parse_depth_limit(limit: str) -> float:
    if not (depth := parse_quantity(limit, ("length",), "--limit")[0]) > 0:
        raise InputError(f"--limit is {limit}. Give the greatest allowed depth, such as the wall's thickness.")
    return depth


def one_pit(
    name: str, depths: Callable[[np.ndarray], np.ndarray], age: float, seen: float, limit: str, unit: Unit, seed: int
) -> Fleet:
    """``depths`` gives mm at rising ages, as (draw, age), and ``seen`` is the greatest that was measured."""
    greatest = parse_depth_limit(limit)

    def paths(horizon: float) -> PredictivePaths:
        times = times_ahead(age, horizon)
        found = depths(age + times)
        # A depth that could not be worked out has failed.
        found = np.where(np.isfinite(found), found, 2 * found[np.isfinite(found)].max(initial=greatest))
        return PredictivePaths(times, found, found - greatest)

    flags = ("at_limit",) if seen >= greatest else ()
    return Fleet(
        subjects=[Subject(name=name, paths=paths, age=age, limit=greatest, flags=flags)],
        unit=unit,
        parse_amount=lambda given, what: parse_quantity(given, ("length",), what)[0],
        seed=seed,
    )
