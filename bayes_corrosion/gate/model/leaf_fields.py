"""The built-in leaf, solved over many load cases."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core import blas
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, require_whole
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.gate.read.stress_fields import CONDITIONS, MOST_CASES, StressFields, Surface, require_room
from bayes_corrosion.gate.read.stress_files import AXES, SIDES
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics.gate.leaf import LONGEST_GAP, WATER, Leaf
from bayes_corrosion.physics.phase_field.validation import require

if TYPE_CHECKING:
    from bayes_corrosion.physics.gate.structure import Structure

_IMBALANCE = 1e-3


def load_cases(
    *, gap: Sequence[float], upstream: Sequence[float], downstream: Sequence[float], count: int = 320, seed: int = 0
) -> pd.DataFrame:
    """Cases to solve, in the leaf or in a model of your own: the corners of these ranges in mm, then Sobol points."""
    ranges = dict(zip(CONDITIONS, (gap, upstream, downstream), strict=True))
    for name, ends in ranges.items():
        require(f"range of {name}", ends, "mm", 0 if name == "gap" else -np.inf, closed=name == "gap")
        if np.shape(ends) != (2,) or not ends[0] < ends[1]:
            raise InputError(f"Give {name} as its least and its greatest value in mm, not {ends!r}.")
    require_whole("count", count, 16, MOST_CASES)
    inner = stats.qmc.Sobol(3, seed=generator(seed)).random_base2(10)
    shares = np.vstack([list(itertools.product((0, 1), repeat=3)), inner])
    low, high = np.transpose([*ranges.values()])
    return pd.DataFrame(low + (high - low) * shares[:count], columns=list(CONDITIONS)).rename_axis("case")


def conditions(gap: Any, upstream: Any, downstream: Any) -> np.ndarray:
    """Broadcast together, with the three last."""
    require("gap", gap, "mm", closed=True)
    for name, level in zip(SIDES, (upstream, downstream), strict=True):
        require(f"{name} level", level, "mm", -np.inf)
    try:
        return np.stack(np.broadcast_arrays(gap, upstream, downstream), axis=-1, dtype=float)
    except ValueError:
        raise InputError("The gap and the two levels differ in length. Give one value, or one for each case.") from None


def solve_leaf(leaf: Leaf, cases: Any, *, progress: bool | None = None) -> StressFields:
    """The stress on both faces of every plate.

    ``cases`` is a DataFrame, or values by name, of the ``gap`` and the ``upstream`` and ``downstream`` levels, in mm
    above the sill. The result's cases gain the ``thrust`` on the miter in kN, and the greatest ``deflection`` in mm.
    """
    if not isinstance(leaf, Leaf) or not hasattr(cases, "keys") or not set(CONDITIONS) <= set(cases.keys()):
        raise InputError("Give a Leaf, and cases with a gap, an upstream and a downstream, as from load_cases.")
    table = pd.DataFrame(conditions(*(cases[name] for name in CONDITIONS)).reshape(-1, 3), columns=list(CONDITIONS))
    require_range(leaf, table["gap"].max(), table[list(SIDES)].to_numpy().max())
    require_room(len(table), sum(2 * math.prod(map(len, plate.lines)) for plate in leaf.plates()))
    label = f"Solving the leaf, {leaf.divisions} divisions"
    with progress_bar(label, progress) as advance, blas.one_thread():
        from bayes_corrosion.physics.gate.structure import Structure  # needs the gate extra

        structure = Structure(leaf)
        stress, found = np.empty((len(table), len(structure.faces.points), 6), np.float32), []
        for index, case in enumerate(table.to_numpy()):
            response = structure.solve(*case)
            stress[index], forces = response.stress, (response.quoin + response.miter).sum(axis=0)
            deflection = np.abs(response.displacements[:, 2]).max()
            found.append([-response.miter[:, 0].sum() * np.hypot(1, leaf.slope) / 1e3, deflection, *forces])
            advance((index + 1) / len(table))
    table[["thrust", "deflection"]], reactions = np.hsplit(np.array(found), 2)
    return StressFields(table.rename_axis("case"), stress, _surface(structure), _checks(leaf, table, reactions))


def require_range(leaf: Leaf, gap: float, level: float) -> None:
    if gap > LONGEST_GAP * leaf.height:
        raise InputError(
            f"A gap of {gap:,.0f} mm is past the limit of {LONGEST_GAP:.0%} of the leaf's height. Give a shorter one."
        )
    if not 0.05 * leaf.height < level <= 1.5 * leaf.height:
        raise InputError(
            f"The highest water stands {level:,.0f} mm above the sill of a leaf {leaf.height:,.0f} mm high. Give the "
            "levels in mm above the sill: subtract the sill's own level from a gauge's."
        )


def _surface(structure: "Structure") -> Surface:
    faces = structure.faces
    locations = pd.DataFrame(faces.points, pd.Index(np.arange(len(faces.points)).astype(str), name="location"), [*AXES])
    locations["part"] = np.array([plate.part for plate in structure.shell.plates])[faces.plate]
    locations["side"] = np.where((faces.plate == 0) & (faces.outward < 0), *SIDES)
    return Surface(locations, [("quad", faces.cells)], "y")


def _checks(leaf: Leaf, table: pd.DataFrame, reactions: np.ndarray) -> tuple[Check, ...]:
    levels = table[list(SIDES)].to_numpy()
    pushes = WATER * leaf.width * (np.maximum(levels, 0) ** 2 - np.maximum(levels - leaf.height, 0) ** 2) / 2
    worst = np.abs(reactions + np.outer(pushes @ [1, -1], [0, 1])).max() / pushes.max()
    message = f"The reactions balance the water to {worst:.3%} of its greatest force."
    return (Check("equilibrium", "ok" if worst < _IMBALANCE else "failure", message),)
