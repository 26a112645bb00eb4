"""From a pit's start, through its first crack, to a leak or a fracture, under a steady pattern of load."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special, stats

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.random_variables import Marginal
from bayes_corrosion.gate.model.pits import GatePits
from bayes_corrosion.physics import crack_growth, fracture
from bayes_corrosion.physics.phase_field.validation import require

FAILURE_FLOOR = 1e-6
_UNCERTAIN = ("toughness", "paris_constant", "scc_constant")
_SITES, _DEPTHS, _NEVER = 2**13, 32, 1e9
_WIDENING = np.array([2.2, 1.0, 1.4, 1.6, 1.6])[:, None]  # of the activity, the yield stress and `_UNCERTAIN`
_FASTEST = 1e-4  # a constant over this is in other units


@dataclass(frozen=True, eq=False, kw_only=True)
class GateCracks:
    """How a crack on a gate grows and ends. Stress intensities are in MPa√m.

    Attributes
    ----------
    toughness
        A number or a distribution, as the two constants may be.
    lockages, paris_constant, paris_exponent, paris_threshold
        Each of a year's lockages is a cycle from no load to the pools' head. The constant is in metres a cycle.
    scc_constant, scc_exponent, scc_threshold
        Of stress corrosion, with the constant in m/s.
    horizon
        In years, if longer than the service time. The loads of the service time then repeat.
    """

    toughness: Any
    lockages: float = 0.0
    paris_constant: Any = 0.0
    paris_exponent: float = 3.0
    paris_threshold: float = 0.0
    scc_constant: Any = 0.0
    scc_exponent: float = 1.16
    scc_threshold: float = 0.0
    horizon: float | None = None

    def __post_init__(self) -> None:
        for name in ("lockages", "paris_exponent", "paris_threshold", "scc_exponent", "scc_threshold"):
            require(name.replace("_", " "), getattr(self, name), closed=True)
        toughness, paris, corrosion = (self.at(name, np.zeros(1)) for name in _UNCERTAIN)
        require("median toughness", toughness, "MPa√m", 1, 1000)
        require("median Paris constant", paris, "metres a cycle", high=_FASTEST, closed=True)
        require("median constant of stress corrosion", corrosion, "m/s", high=_FASTEST, closed=True)
        if bool(paris) != bool(self.lockages) or not (paris or corrosion):
            raise InputError("Say how a crack grows. Give lockages with a paris_constant, an scc_constant, or all.")

    def at(self, name: str, scores: np.ndarray) -> np.ndarray:
        given = getattr(self, name)
        return np.full(scores.shape, given) if isinstance(given, Real) else Marginal(name, given)(scores).clip(0)

    def until(self, service_time: float) -> float:
        if self.horizon is not None:
            require("cracks' horizon", self.horizon, "years", service_time, 1000, closed=True)
        return self.horizon or service_time


class Sites:
    """Sobol points over all that differs from site to site but the start, spread wide and weighted back.

    Times are summed over steps of depth. Once there is a crack, the faster of the pit and the crack leads.
    """

    def __init__(self, pits: GatePits, cracks: GateCracks) -> None:
        self._pits, self._cracks = pits, cracks
        shares = stats.qmc.Sobol(5, seed=0).random(_SITES).T
        scores = _WIDENING * special.ndtri(shares)
        is_random = [True, True, *(not isinstance(getattr(cracks, name), Real) for name in _UNCERTAIN)]
        self.weights = special.softmax(-(scores**2 * (1 - _WIDENING**-2))[is_random].sum(axis=0) / 2)
        self._activity, self._strength = scores[0], pits.strength(scores[1])[:, None]
        drawn = (cracks.at(name, each)[:, None] for name, each in zip(_UNCERTAIN, scores[2:], strict=True))
        self._toughness, self._paris, self._corrosion = drawn

    def _depths(self, thickness: float) -> np.ndarray:
        return np.geomspace(self._pits.initial_radius, max(thickness, 1.01 * self._pits.initial_radius), _DEPTHS + 1)

    def pitting(self, thickness: float, wet_share: float, power: float) -> np.ndarray:
        """The years that the pit alone takes over each step, as (site, step)."""
        radius = self._pits.initial_radius
        steps = radius * np.diff((self._depths(thickness) / radius) ** (1 / power))
        return (steps / self._pits.speed(self._activity, wet_share).clip(1 / _NEVER)[:, None]).astype(np.float32)

    def cracking(self, thickness: float, peak: float, tension: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The years that a crack alone takes over each step, and the shares of it before a crack and after one."""
        depths, laws = self._depths(thickness), self._cracks
        intensities = fracture.stress_intensity(depths, 1.0, 0.0, thickness)
        in_plate = intensities / fracture.stress_intensity(depths, 1.0)
        rules = in_plate * self._pits.concentration(np.log(depths / self._pits.initial_radius))
        whole, uncracked = _short_of(peak * intensities, self._toughness), _short_of(peak * rules, self._strength)
        middle = tension * np.sqrt(intensities[1:] * intensities[:-1])
        rate = self._paris * crack_growth.paris_rate(
            middle, laws.lockages, 1, laws.paris_exponent, laws.paris_threshold
        )
        rate += self._corrosion * crack_growth.stress_corrosion_rate(middle, 1, laws.scc_exponent, laws.scc_threshold)
        before = np.minimum(whole, uncracked)
        years, before, after = np.array([np.diff(depths) / rate.clip(1 / _NEVER), before, whole - before], np.float32)
        return years, before, after


def _short_of(rising: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The share of each step over which something stays under each limit."""
    logs = np.log(rising)
    return ((np.log(limits.clip(1e-9)) - logs[:-1]) / np.diff(logs).clip(1e-9)).clip(0, 1)


def years(pitting: np.ndarray, cracking: tuple[np.ndarray, np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """At each site: from the pit's start to its crack, or to a failure that comes first; and from there to failure."""
    alone, before, after = cracking
    return np.einsum("ij,ij->i", pitting, before), np.einsum("ij,ij->i", np.minimum(pitting, alone), after)
