"""The metal that corrosion takes from the plates, and the stress that this gives back to the pits."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import make_interp_spline

from bayes_corrosion.core import blas
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import duration, listing
from bayes_corrosion.gate.model.cracking import Cracking
from bayes_corrosion.gate.model.demands import Demands
from bayes_corrosion.gate.model.pits import GatePits
from bayes_corrosion.gate.read.stress_fields import Surface
from bayes_corrosion.physics.gate.leaf import Leaf
from bayes_corrosion.physics.gate.pit_loads import extremes
from bayes_corrosion.physics.phase_field.validation import require

_MOST_LOST = 0.5  # of a plate; well before this it would buckle or yield, which a linear model cannot show
_LEAST_TENSION = 10.0  # MPa; a ratio of smaller ones means nothing
_GAPS, _AGES, _DEPTHS = 13, 8, 16
_ACTIVITIES = np.linspace(-3, 4, 8)


def _corners(leaf: Leaf) -> list[int]:
    """On one face of each plate."""
    return [int(np.prod([len(each) for each in plate.lines])) for plate in leaf.plates()]


def thicknesses(plates: Any, surface: Surface) -> np.ndarray:
    """Of each location's plate."""
    parts = surface.locations["part"]
    if isinstance(plates, Leaf):
        if 2 * sum(_corners(plates)) != len(parts) or abs(surface.points[:, 1].max() / plates.height - 1) > 0.02:
            raise InputError("plates is not the leaf whose stresses the surrogate holds. Give the one that was solved.")
        plates = {plate.part: plate.thickness for plate in plates.plates()}
    if not isinstance(plates, Real | Mapping):
        raise InputError("Section loss and cracks need plates: the Leaf, a thickness in mm, or one for each part.")
    if isinstance(plates, Mapping) and (missing := sorted(set(parts) - set(plates))):
        raise InputError(f"No thickness is given for {listing([repr(part) for part in missing])}. Give every part's.")
    found = parts.map(plates).to_numpy() if isinstance(plates, Mapping) else np.full(len(parts), plates)
    require("plate thickness", found, "mm", 1, 1000)
    return found.astype(float)


@dataclass(frozen=True, eq=False)
class Thinning:
    """At ``times`` from zero: the thickness lost as (time, location), and the log factor on stress at each gap too."""

    times: np.ndarray
    gaps: np.ndarray
    losses: np.ndarray
    log_rises: np.ndarray
    checks: tuple[Check, ...]

    def lost(self, time: float) -> np.ndarray:
        return make_interp_spline(self.times, self.losses, 1)(time)

    def rises(self, gap: float, times: np.ndarray, rows: Any = slice(None)) -> np.ndarray:
        """As (location, time)."""
        shares = [np.interp(gap, self.gaps, each) for each in np.eye(len(self.gaps))]
        return np.exp(
            make_interp_spline(self.times, np.tensordot(shares, self.log_rises[..., rows], (0, 1)), 1)(times).T
        )


@dataclass(frozen=True, kw_only=True)
class SectionLoss:
    """What each face of a plate loses.

    Attributes
    ----------
    wet_wastage, dry_wastage
        Its mean loss under and above water, in mm/y, apart from the pits.
    pit_density
        The pit sites in a square metre. Their metal is spread over the face, and counted once where they overlap.
    """

    wet_wastage: float = 0.0
    dry_wastage: float = 0.0
    pit_density: float = 0.0

    def __post_init__(self) -> None:
        for name in ("wet", "dry"):
            require(f"{name} wastage", getattr(self, f"{name}_wastage"), "mm/y", high=10, closed=True)
        require("pit density", self.pit_density, "per m²", high=1e8, closed=True)

    def of_face(self, pits: GatePits, wet_shares: np.ndarray, powers: np.ndarray, time: float) -> np.ndarray:
        """In mm. Pits lie at random, as half ellipsoids that stress deepens by these ``powers`` and does not widen."""
        lost = time * (wet_shares * self.wet_wastage + (1 - wet_shares) * self.dry_wastage)
        if not self.pit_density:
            return lost
        shares = (np.arange(_AGES) + 0.5) / _AGES * (started := pits.started(np.array([time])).item())
        clock = np.linspace(0, time, 500)
        ages = time - np.interp(shares, pits.started(clock), clock)
        growth = pits.growth(pits.speed(_ACTIVITIES, wet_shares[:, None])[..., None], ages).reshape(len(lost), -1)
        counts = 1e-6 * self.pit_density * started * np.repeat(special.softmax(-(_ACTIVITIES**2) / 2), _AGES) / _AGES
        radii, depths = (pits.initial_radius * np.exp(each * growth) for each in (1, powers[:, None]))
        deepest = depths.max(axis=1)
        for share in (np.arange(_DEPTHS) + 0.5) / _DEPTHS:  # squared, since few pits are deep
            areas = np.pi * radii**2 * (1 - (share**2 * deepest[:, None] / depths) ** 2).clip(0)
            lost = lost - np.expm1(-areas @ counts) * 2 * share * deepest / _DEPTHS
        return lost

    def thin(
        self, plates: Any, demands: Demands, gaps: pd.Series, cracking: Cracking, pits: GatePits, horizon: float
    ) -> Thinning:
        """In steps, each of which deepens the pits under the stress that the last one left."""
        surface = demands.surrogate.surface
        times = np.unique([0, pits.service_time, *np.linspace(pits.service_time, horizon, 3)])
        nodes = np.unique(np.linspace(gaps.index[0], gaps.index[-1], _GAPS))
        usual, thickness = gaps.index[np.searchsorted(gaps.cumsum(), 0.5)], thicknesses(plates, surface)
        loads = demands.overall(usual, np.arange(len(thickness)))
        levels = demands.extreme_levels[(demands.extreme_levels.clip(0) ** 2 @ [1, -1]).argmax()]
        is_leaf = isinstance(plates, Leaf)
        as_new = _tensions(plates, None, nodes, levels) if is_leaf else np.zeros((len(nodes), len(thickness)))
        losses, rises = [0 * thickness], [np.ones_like(as_new)]
        for time in times[1:]:
            rise = rises[-1][np.abs(nodes - usual).argmin()]
            powers = cracking.power(rise * loads.normal_stress, rise * loads.shear_stress)
            face = self.of_face(pits, demands.wet_shares, powers, time)
            losses.append(_both_faces(plates, face) if is_leaf else 2 * face)
            if (share := (losses[-1] / thickness).max()) > _MOST_LOST:
                raise InputError(
                    f"After {duration(time)} a plate has lost {min(share, 1):.0%} of its thickness, past the limit of "
                    f"{_MOST_LOST:.0%}. Give a shorter time, or check the wastage and the pit density."
                )
            if is_leaf:
                added = _tensions(plates, face, nodes, levels) - as_new
                rises.append(np.maximum(1 + added / np.maximum(as_new, _LEAST_TENSION), 0.1))
            else:
                rises.append(rises[0] / (1 - losses[-1] / thickness) ** 2)
        message = (
            "Your own fields cannot be solved again, so section loss raises each stress as it would in bending, by the "
            "square of the thickness's ratio, and moves no load between members."
        )
        checks = () if is_leaf else (Check("section_loss", "warning", message),)
        return Thinning(times, nodes, np.array(losses), np.log(rises), checks)


def _both_faces(leaf: Leaf, face: np.ndarray) -> np.ndarray:
    plates = np.split(face, 2 * np.cumsum(_corners(leaf))[:-1])
    return np.concatenate([np.tile(each.reshape(2, -1).sum(axis=0), 2) for each in plates])


def _tensions(leaf: Leaf, losses: np.ndarray | None, gaps: np.ndarray, levels: np.ndarray) -> np.ndarray:
    from bayes_corrosion.physics.gate.structure import Structure  # needs the gate extra

    with blas.one_thread():
        structure = Structure(leaf, losses)
        return np.array([extremes(structure.solve(gap, *levels).stress)[0] for gap in gaps])
