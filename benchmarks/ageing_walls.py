"""Synthetic plates that waste away in ways that the survey's model does not assume, and surveys of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

NEW, LIMIT, STEP = 14.0, 6.0, 25.0  # mm
SHAPE = 48, 80  # cells, along y and x
AGES = (8.0, 12.0, 15.0, 18.0)
_PATCHES_UNTIL = 70.0  # years


@dataclass(frozen=True)
class Plate:
    """Loss is ``rates`` × 10 (age / 10)^``power``. Each patch is a bowl that deepens steadily from its onset."""

    new: np.ndarray
    rates: np.ndarray
    power: float
    bowls: np.ndarray  # (patch, y, x), in mm a year
    onsets: np.ndarray

    def at(self, age: float) -> np.ndarray:
        patches = np.tensordot(np.maximum(age - self.onsets, 0), self.bowls, 1)
        return self.new - self.rates * 10 * (age / 10) ** self.power - patches

    def life(self, age: float, limit: float = LIMIT) -> float:
        """From that age until the wall is down to the limit anywhere, and at most 200 years."""
        ahead = np.append(0, np.geomspace(0.1, 200, 300))
        return float(np.interp(-limit, [-self.at(age + each).min() for each in ahead], ahead))


def _smooth(cells: float, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    field = ndimage.gaussian_filter(rng.normal(size=np.add(shape, 40)), cells, mode="wrap")
    return (field / field.std())[: shape[0], : shape[1]]


def plate(has_patches: bool, rng: np.random.Generator, shape: tuple[int, int] = SHAPE) -> Plate:
    """Its rates are lognormal at two scales, and slow down or speed up with age. Patches start at any age."""
    pattern = 0.9 * _smooth(rng.uniform(4, 9), rng, shape) + 0.44 * _smooth(1.5, rng, shape)
    rates = rng.uniform(0.08, 0.18) * np.exp(rng.uniform(0.12, 0.35) * pattern)
    count, (y, x) = has_patches * (1 + rng.poisson(8)), np.indices(shape)
    centres, radii = rng.uniform(0, shape, (count, 2)), np.exp(rng.uniform(np.log(2), np.log(9), count))
    squares = (y - centres[:, :1, None]) ** 2 + (x - centres[:, 1:, None]) ** 2
    bowls = np.maximum(1 - squares / radii[:, None, None] ** 2, 0) * rng.lognormal(np.log(0.17), 0.5, (count, 1, 1))
    onsets = rng.uniform(0, _PATCHES_UNTIL, count)
    onsets[:1] = rng.uniform(2, AGES[-1])
    return Plate(NEW + 0.1 * _smooth(3, rng, shape), rates, rng.uniform(0.75, 1.2), bowls, onsets)


def grid_spots(across: int = 10, down: int = 6) -> np.ndarray:
    """As rows of (y, x) in cells."""
    rows, columns = (
        ((np.arange(n) + 0.5) * side / n).astype(int) for n, side in zip((down, across), SHAPE, strict=True)
    )
    return np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1).reshape(-1, 2)


def scattered_spots(count: int, rng: np.random.Generator) -> np.ndarray:
    return np.column_stack(np.unravel_index(rng.choice(np.prod(SHAPE), count, replace=False), SHAPE))


def surveyed(
    wall: Plate, spots: list[np.ndarray], rng: np.random.Generator, ages: tuple[float, ...] = AGES, bias: float = 0.08
) -> pd.DataFrame:
    """Each survey has its own ``spots`` and bias. The gauge's error has heavy tails, and it reads to 0.01 mm."""
    frames = []
    for age, (rows, columns) in zip(ages, (each.T for each in spots), strict=True):
        read = wall.at(age)[rows, columns] + rng.normal(0, bias) + 0.085 * rng.standard_t(7, len(rows))
        frame = {"x (mm)": (columns + 0.5) * STEP, "y (mm)": (rows + 0.5) * STEP, "Thickness (mm)": read.round(2)}
        frames.append(pd.DataFrame({"Age (years)": age} | frame))
    return pd.concat(frames, ignore_index=True)
