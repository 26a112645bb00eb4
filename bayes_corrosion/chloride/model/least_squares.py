"""The hand fit of one profile, in the style of ASTM C1556."""

import numpy as np
from scipy import optimize

from bayes_corrosion.physics.chloride import concentration

_REACHES = np.geomspace(0.01, 30, 120)  # of the deepest slice


def fit_profile(
    depths: np.ndarray, contents: np.ndarray, age: float, initial: float | None
) -> tuple[float, float, float]:
    """The diffusion coefficient (mm²/y), the surface content, and the initial one, which is fitted if it is None.

    All are NaN if the slices are too few, or show no fall with depth.
    """
    if len(np.unique(depths)) < 2 + (initial is None):
        return np.nan, np.nan, np.nan

    def fitted(log_diffusion: float) -> tuple[np.ndarray, float]:
        """The two contents are linear, and cannot be negative."""
        shape = concentration(depths, age, 1.0, np.exp(log_diffusion))
        columns = [shape, np.ones(len(shape))][: 1 + (initial is None)]
        return optimize.nnls(np.column_stack(columns), contents - (initial or 0))

    trials = np.log((_REACHES * depths.max()) ** 2 / (4 * age))
    misfits = np.array([fitted(each)[1] for each in trials])
    best = int(misfits.argmin())
    if not misfits[best] < (1 - 1e-6) * min(misfits[0], misfits[-1]):
        return np.nan, np.nan, np.nan
    found = optimize.minimize_scalar(
        lambda each: fitted(each)[1], bounds=trials[[best - 1, best + 1]], options={"xatol": 1e-10}
    ).x
    rise, *rest = fitted(found)[0]
    base = rest[0] if initial is None else initial
    return float(np.exp(found)), float(base + rise), float(base)
