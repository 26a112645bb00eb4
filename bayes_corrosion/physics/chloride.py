"""Chloride diffusing into concrete from a constant surface content. Lengths are in mm and times in years.

C = initial + (surface − initial) erfc(depth / (2 √(D t))). In ageing concrete D = ``diffusion`` × (``reference_age`` /
t) ^ ``ageing``, which is already an average over time and is not integrated again.
"""

from typing import Any

import numpy as np
from scipy import special

TWENTY_EIGHT_DAYS = 0.0767
#: mm²/y in one m²/s.
PER_SQUARE_METRE_A_SECOND = 1e6 * 365.25 * 86400
_EARLIEST = 1e-30  # keeps the slopes finite at time zero


def concentration(
    depth: Any,
    time: Any,
    surface: Any,
    diffusion: Any,
    initial: Any = 0.0,
    ageing: Any = 0.0,
    reference_age: float = TWENTY_EIGHT_DAYS,
    xp: Any = np,
) -> Any:
    """``xp`` is NumPy or PyTensor."""
    reach = diffusion * reference_age**ageing * np.maximum(time, _EARLIEST) ** (1 - ageing)
    return initial + (surface - initial) * (special if xp is np else xp).erfc(depth / (2 * xp.sqrt(reach)))


def initiation_time(
    cover: Any,
    surface: Any,
    diffusion: Any,
    threshold: Any,
    initial: Any = 0.0,
    ageing: Any = 0.0,
    reference_age: float = TWENTY_EIGHT_DAYS,
) -> np.ndarray:
    """When the steel reaches the threshold: at once if the mix held that much, and never if the surface holds less.

    >>> round(float(initiation_time(70, 6, 20, 0.7)), 3)
    49.766
    """
    with np.errstate(all="ignore"):
        reach = cover**2 / (4 * special.erfcinv(np.divide(threshold - initial, surface - initial)) ** 2)
        time = (reach / (diffusion * reference_age**ageing)) ** (1 / (1 - ageing))
    return np.select([threshold <= initial, threshold >= surface], [0.0, np.inf], time)
