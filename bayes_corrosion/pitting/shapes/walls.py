"""A pit's wall as its distance from the pit's centre along fixed rays, on a last axis. Lengths are in mm."""

import functools

import numpy as np
from scipy import sparse
from scipy.special import expit

from bayes_corrosion.physics.phase_field import Grid
from bayes_corrosion.physics.phase_field.outline import CHORD_IN_RADII

ANGLES = np.linspace(0, np.pi, 65)  # from the face on the right, down through the metal, to the face on the left
_APART = ANGLES[1]


@functools.lru_cache(maxsize=4)
def _along_rays(grid: Grid) -> sparse.csr_array:
    """Bilinear weights of the cells, at every whole number of cells along every ray."""
    reach = np.arange(np.ceil(np.hypot(grid.rows, grid.columns / 2)))[:, None]
    row = np.clip(reach * np.sin(ANGLES) - 0.5, 0, grid.rows - 1.001).ravel()
    column = np.clip(reach * np.cos(ANGLES) + grid.columns / 2 - 0.5, 0, grid.columns - 1.001).ravel()
    corners = [(row.astype(int) + down, column.astype(int) + across) for down in (0, 1) for across in (0, 1)]
    weights = np.concatenate([(1 - abs(row - down)) * (1 - abs(column - across)) for down, across in corners])
    cells = np.concatenate([down * grid.columns + across for down, across in corners])
    places = np.tile(np.arange(len(row)), 4), cells
    return sparse.csr_array((weights.astype(np.float32), places), shape=(len(row), grid.rows * grid.columns))


def from_field(field: np.ndarray, grid: Grid) -> np.ndarray:
    """Where a field as (..., row, column), which is positive in the metal, first passes zero."""
    flat = field.reshape(-1, grid.rows * grid.columns)
    values = (_along_rays(grid) @ flat.T).reshape(-1, len(ANGLES), len(flat))
    is_metal = values[1:] > 0
    is_metal[-1] = True
    before = is_metal.argmax(axis=0)[None]
    inner, outer = (np.take_along_axis(values, at, axis=0)[0] for at in (before, before + 1))
    cells = before[0] + np.clip(inner / np.minimum(inner - outer, -1e-12), 0, 1)
    radii = np.where(np.isnan(inner), np.nan, np.maximum(cells, 0.25) * grid.cell_size)
    return radii.T.reshape(*field.shape[:-2], len(ANGLES))


def to_phase(radii: np.ndarray, grid: Grid) -> np.ndarray:
    """Images as the solver would make them: 1 in the metal and 0 in the pit."""
    x, y = np.asarray(grid.x), np.asarray(grid.y)
    ray, share = np.divmod(np.arctan2(y[:, None], x) / _APART, 1)
    slant = np.hypot(1, np.gradient(radii, _APART, axis=-1) / radii)
    wall, slant = (
        (1 - share) * each[..., ray.astype(int)] + share * each[..., ray.astype(int) + 1] for each in (radii, slant)
    )
    return phase_of((np.hypot(x, y[:, None]) - wall) / slant, grid)


def phase_of(distance: np.ndarray, grid: Grid) -> np.ndarray:
    return expit((distance / (grid.decay_length * grid.cell_size)).astype(np.float32))


def ellipse(depth: np.ndarray, width: np.ndarray) -> np.ndarray:
    return 1 / np.hypot(np.sin(ANGLES) / depth[..., None], 2 * np.cos(ANGLES) / width[..., None])


def depth_of(radii: np.ndarray) -> np.ndarray:
    return (radii * np.sin(ANGLES)).max(axis=-1)


def width_of(radii: np.ndarray) -> np.ndarray:
    return radii[..., 0] + radii[..., -1]


def at_ray(radii: np.ndarray, ray: np.ndarray) -> np.ndarray:
    return np.take_along_axis(radii, np.clip(ray, 0, len(ANGLES) - 1)[..., None], axis=-1)[..., 0]


def tip_ray(radii: np.ndarray, is_tensile: np.ndarray | bool = True) -> np.ndarray:
    """Tension peaks where the wall has gone furthest, leaving out its top quarter. Without any, the deepest point."""
    depths = radii * np.sin(ANGLES)
    # The faint pull to the bottom settles a semicircle's tie.
    furthest = np.where(depths > depths.max(axis=-1, keepdims=True) / 4, radii + 1e-3 * depths, 0)
    return np.where(is_tensile, furthest.argmax(axis=-1), depths.argmax(axis=-1))


def curvature_at(radii: np.ndarray, ray: np.ndarray) -> np.ndarray:
    """Of the circle through the wall's point on ``ray`` and one either side. The chord shrinks with its radius."""
    depth = depth_of(radii)
    curvature = 1 / depth
    for _ in range(3):
        half_chord = CHORD_IN_RADII / np.maximum(curvature, 1 / depth)
        apart = np.maximum(np.round(half_chord / at_ray(radii, ray) / _APART), 2).astype(int)
        before, here, after = (
            at_ray(radii, ray + side * apart) * np.exp(1j * side * apart * _APART) for side in (-1, 0, 1)
        )
        turn = (np.conj(here - before) * (after - here)).imag
        curvature = np.maximum(2 * turn / abs((here - before) * (after - here) * (after - before)), 0)
    return curvature


def lead_at(radii: np.ndarray, ray: np.ndarray, least_advance: float) -> np.ndarray:
    """The speed on ``ray`` over the mouth's, for radii as (time, ray).

    A slow wall's speed would be all noise, so each is taken over a span in which it goes ``least_advance``.
    """
    progress = np.maximum.accumulate(radii.mean(axis=1))
    before = np.maximum(np.searchsorted(progress, progress - least_advance / 2) - 1, 0)
    after = np.minimum(np.searchsorted(progress, progress + least_advance / 2), len(progress) - 1)
    advance = radii[after] - radii[before]
    mouth = width_of(advance) / 2
    return 1 + (at_ray(advance, ray) - mouth) / np.maximum(mouth, least_advance / 2)
