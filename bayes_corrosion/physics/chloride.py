"""Chloride diffusing into concrete from a constant surface concentration. Lengths are in mm and times in years."""

from typing import Any

import numpy as np
from scipy import special


def concentration(depth: Any, time: Any, surface: Any, diffusion: Any) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return surface * special.erfc(depth / (2 * np.sqrt(diffusion * time)))


def initiation_time(cover: Any, surface: Any, diffusion: Any, threshold: Any) -> np.ndarray:
    """When the steel reaches the threshold; never, if the surface itself is below it.

    >>> round(float(initiation_time(70, 6, 20, 0.7)), 3)
    49.766
    """
    with np.errstate(divide="ignore"):
        return cover**2 / (4 * diffusion * special.erfcinv(np.minimum(threshold / surface, 1)) ** 2)
