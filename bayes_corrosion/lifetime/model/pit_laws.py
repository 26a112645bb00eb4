"""Pits that deepen by a law in closed form. A pit's clock starts when the pit does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.lifetime.model.section import Loaded
from bayes_corrosion.lifetime.model.uncertain import Drawer, Uncertain
from bayes_corrosion.physics.crack_growth import METALS, Metal, pit_volume_rate


class Deepening(NamedTuple):
    """``time_to`` takes depths as (draw, site) to years. Sites' depths differ by the log deviation ``scatter``.

    Past the depth ``known`` the pit goes on at its last speed.
    """

    time_to: Callable[[np.ndarray], np.ndarray]
    scatter: np.ndarray
    start: np.ndarray
    known: np.ndarray | float = np.inf


def _power(start: np.ndarray, after_a_year: np.ndarray, exponent: np.ndarray | float, scatter: np.ndarray) -> Deepening:
    def time_to(depth: np.ndarray) -> np.ndarray:
        return ((depth / after_a_year) ** (1 / exponent) - (start / after_a_year) ** (1 / exponent)).clip(0)

    return Deepening(time_to, scatter, start)


def draw_scatter(drawer: Drawer, given: Uncertain, of: str) -> np.ndarray:
    if np.median(found := drawer(given, "unitless", f"The {of}' scatter", True)) > 3:
        raise InputError(f"The {of}' scatter is the deviation of a logarithm, such as 0.3. Give one of at most 3.")
    return found


@dataclass(frozen=True, eq=False)
class PowerPit:
    """A pit is ``depth`` × t^``exponent`` deep after t years. Pits differ by the log deviation ``scatter``."""

    depth: Uncertain
    exponent: Uncertain = 0.5
    scatter: Uncertain = 0
    checks: tuple[Check, ...] = ()

    def draw(self, drawer: Drawer, section: Loaded, horizon: float) -> Deepening:
        depth = drawer(self.depth, "length", "The pit's depth after a year")
        exponent = drawer(self.exponent, "unitless", "The pit's exponent")
        return _power(0 * depth, depth, exponent, draw_scatter(drawer, self.scatter, "pits"))


@dataclass(frozen=True, eq=False)
class FaradayPit:
    """Xie et al.'s hemisphere, which dissolves at a steady current that stress and temperature raise.

    ``current`` is the pre-exponential one, in A. ``metal`` is a `physics.crack_growth.Metal`, or the name of one.
    """

    current: Uncertain
    metal: Metal | str
    initial_depth: Uncertain = "2 um"
    scatter: Uncertain = 0
    checks: tuple[Check, ...] = ()

    def draw(self, drawer: Drawer, section: Loaded, horizon: float) -> Deepening:
        if not (metal := self.metal if isinstance(self.metal, Metal) else METALS.get(self.metal)):
            raise unknown_choice("metal", str(self.metal), METALS)
        current = drawer(self.current, "unitless", "The pit's current")
        cube = pit_volume_rate(current, section.stress, section.temperature, metal)
        start = drawer(self.initial_depth, "length", "The pit's initial depth", True)
        return _power(start, np.cbrt(cube), 1 / 3, draw_scatter(drawer, self.scatter, "pits"))
