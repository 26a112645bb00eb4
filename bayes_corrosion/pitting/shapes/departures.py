"""What every surrogate predicts: logarithms of how a pit departs from the semicircle that no stress would give.

``wall``, ``depth`` and ``width`` are over the semicircle's. ``notch`` is the stress rule's K_t over the semicircle's
3, and ``lead`` is the tip's speed over the mouth's. Each has an axis of time, and ``wall`` a last one of rays.
"""

import numpy as np

from bayes_corrosion.pitting.shapes import walls

Departures = dict[str, np.ndarray]
SIZES = ("depth", "width", "notch", "lead")
_LEAST_LEAD, _ADVANCE_IN_CELLS = 0.1, 2


def from_sizes(
    semicircle: np.ndarray,
    radii: np.ndarray,
    depth: np.ndarray,
    width: np.ndarray,
    curvature: np.ndarray,
    lead: np.ndarray,
) -> Departures:
    ratios = {
        "wall": radii / semicircle[..., None],
        "depth": depth / semicircle,
        "width": width / semicircle / 2,
        "notch": (1 + 2 * np.sqrt(depth * curvature)) / 3,
        "lead": np.maximum(lead, _LEAST_LEAD),
    }
    return {name: np.log(ratio, dtype=np.float32) for name, ratio in ratios.items()}


def from_walls(
    semicircle: np.ndarray, radii: np.ndarray, is_tensile: np.ndarray, cell: float, curvature: np.ndarray | None = None
) -> Departures:
    """For one case's radii, as (path, time, ray)."""
    tip = walls.tip_ray(radii, is_tensile)
    curvature = walls.curvature_at(radii, tip) if curvature is None else curvature
    # A single path's speeds are mostly its own noise, which the rate rule would take for cracks.
    mean = radii.mean(axis=0)
    lead = np.where(is_tensile, walls.lead_at(mean, walls.tip_ray(mean, is_tensile), _ADVANCE_IN_CELLS * cell), 1)
    depth, width = walls.depth_of(radii), walls.width_of(radii)
    return from_sizes(semicircle, radii, depth, width, curvature, np.broadcast_to(lead, depth.shape))


def stacked(cases: list[Departures]) -> Departures:
    return {name: np.stack([case[name] for case in cases]) for name in cases[0]}
