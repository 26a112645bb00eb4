"""The shape of a pitted surface as it is seen, in pixels. The centre of the top left pixel is (0, 0)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_LOBES = np.arange(2, 8)


class Relief(NamedTuple):
    """On a grid that is ``zoom`` times as fine as the pixels."""

    owner: np.ndarray  # the pit that each point is most inside of, or -1 far from all
    reach: np.ndarray  # from that pit's centre, in its radii: under 1 inside it
    depth: np.ndarray
    zoom: int

    @property
    def labels(self) -> np.ndarray:
        return np.where(self.reach < 1, self.owner + 1, 0)


@dataclass(frozen=True)
class Hollows:
    """Pits with rough outlines, each of the area of a circle of its diameter.

    ``squeeze`` takes steps on the metal to steps in the image.
    """

    centres: np.ndarray  # (pit, 2), as x and y in the image
    diameters: np.ndarray
    depths: np.ndarray
    lobes: np.ndarray  # (pit, lobe), complex
    squeeze: np.ndarray

    def relief(self, shape: tuple[int, int], zoom: int) -> Relief:
        fine = (shape[0] * zoom, shape[1] * zoom)
        owner, reach, depth = np.full(fine, -1, np.int32), np.full(fine, 9, np.float32), np.zeros(fine, np.float32)
        xs, ys = ((np.arange(side) + 0.5) / zoom - 0.5 for side in fine[::-1])
        stretch = np.linalg.inv(self.squeeze)
        for index, ((x, y), diameter) in enumerate(zip(self.centres, self.diameters, strict=True)):
            room = diameter + 2
            window = tuple(slice(*np.searchsorted(axis, [at - room, at + room])) for axis, at in ((ys, y), (xs, x)))
            across, down = xs[window[1]] - x, ys[window[0], None] - y
            if not (across.size and down.size):
                continue
            u, v = (row[0] * across + row[1] * down for row in stretch)
            own = np.hypot(u, v) / (diameter / 2 * self._outline(index, np.arctan2(v, u)))
            owner[window][own < np.minimum(reach[window], 1.8 + 3 / diameter)] = index
            reach[window] = np.minimum(reach[window], own)
            depth[window] = np.maximum(depth[window], self.depths[index] * np.sqrt(np.maximum(1 - own**2, 0)))
        return Relief(owner, reach, depth, zoom)

    def _outline(self, index: int, angles: np.ndarray) -> np.ndarray:
        around = np.linspace(-np.pi, np.pi, 97)
        radii = np.exp((np.exp(1j * around[:, None] * _LOBES) @ self.lobes[index]).real)
        return np.interp(angles, around, radii / np.sqrt(np.mean(radii[1:] ** 2)))


def draw_lobes(count: int, rng: np.random.Generator) -> np.ndarray:
    roughness = rng.uniform(0.04, 0.2)
    return roughness * (rng.normal(size=(count, len(_LOBES), 2)) @ [1, 1j]) / _LOBES**1.2


def foreshortening(tilt: float, direction: float) -> np.ndarray:
    along = np.array([np.cos(direction), np.sin(direction)])
    return np.eye(2) - (1 - np.cos(tilt)) * np.outer(along, along)
