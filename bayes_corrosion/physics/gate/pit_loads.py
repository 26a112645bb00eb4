"""From a stress tensor to the two loads of the pit solver, whatever the axes."""

import numpy as np


def extremes(stress: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The greatest tension and the greatest compression, each at least zero, of tensors as xx yy zz xy yz xz."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(np.asarray(stress, dtype=float), -1, 0)
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    # The trigonometric roots of the cubic are many times faster than LAPACK on so many small matrices.
    size = np.sqrt((xx**2 + yy**2 + zz**2 + 2 * (xy**2 + yz**2 + xz**2)) / 6) + 1e-30
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    angle = np.arccos(np.clip(determinant / (2 * size**3), -1, 1)) / 3
    greatest, least = (mean + 2 * size * np.cos(angle + turn) for turn in (0, 2 * np.pi / 3))
    return np.maximum(greatest, 0), np.maximum(-least, 0)


def pit_loads(tension: np.ndarray, compression: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normal and shear stress that have these principal stresses, so that √(σ² + 4τ²) is their sum.

    >>> [round(float(load), 6) for load in pit_loads(*extremes([60, 0, 0, -25, 0, 0]))]
    [60.0, 25.0]
    """
    return tension - compression, np.sqrt(tension * compression)
