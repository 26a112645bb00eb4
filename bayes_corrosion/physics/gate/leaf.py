"""The shape of a leaf. x runs from the quoin to the miter, y up from the sill, and z downstream from the skin."""

from dataclasses import dataclass, fields
from numbers import Integral

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.physics.gate.plate import Plate
from bayes_corrosion.physics.phase_field.validation import require

WATER = 9.81e-6  # N/mm³
LONGEST_GAP = 0.4  # of the height
_MOST_CELLS = 15_000  # about 3 GB
_COUNTS = {"girders": 3, "bays": 3, "divisions": 2}


@dataclass(frozen=True, kw_only=True)
class Leaf:
    """One leaf of a horizontally framed miter gate, in mm and MPa. The defaults are illustrative.

    Attributes
    ----------
    slope
        The tangent of the angle between the closed leaf and a line across the lock.
    girders, depth
        Evenly spaced from the sill to the top. Each is a web of this depth and a downstream flange.
    bays
        Equal spans between the vertical diaphragms and the two end plates.
    contact
        Where the quoin and miter blocks sit, as a share of the depth from the skin. A thrust plate runs inwards from
        each, over one bay.
    end_plate_thickness
        With the block and the post, which it stands for.
    bearing_stiffness
        Of the blocks and the wall behind them, in N/mm for each mm of height.
    gap_taper
        Wear is a wedge: over this length about the gap's end, the bearing returns from 5% to 95%. A taper shorter than
        two cells makes the stress there ripple.
    divisions
        Cells between two girders, and across a bay. They are finest at the ends.
    """

    height: float = 19_350.0
    width: float = 18_750.0
    slope: float = 1 / 3
    girders: int = 15
    bays: int = 6
    depth: float = 2100.0
    contact: float = 0.6
    skin_thickness: float = 38.0
    web_thickness: float = 28.0
    flange_width: float = 500.0
    flange_thickness: float = 32.0
    diaphragm_thickness: float = 16.0
    end_plate_thickness: float = 200.0
    thrust_plate_thickness: float = 36.0
    bearing_stiffness: float = 10_000.0
    gap_taper: float = 1000.0
    modulus: float = 200_000.0
    poisson_ratio: float = 0.3
    divisions: int = 4

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            value = getattr(self, name)
            if name in _COUNTS and not (isinstance(value, Integral) and int(value) >= _COUNTS[name]):
                raise InputError(
                    f"The leaf's {name} must be a whole number of at least {_COUNTS[name]}, not {value!r}."
                )
            most = {"slope": 1, "contact": 1, "poisson_ratio": 0.5, "gap_taper": self.height / 3}.get(name, np.inf)
            require(f"leaf's {name.replace('_', ' ')}", value, high=most)
        spacing = self.height / (self.girders - 1)
        thickest = max(getattr(self, each.name) for each in fields(self) if each.name.endswith("thickness"))
        if self.flange_width >= spacing or 5 * thickest > min(spacing, self.depth, self.width / self.bays):
            raise InputError(
                f"Girders {spacing:g} mm apart and {self.depth:g} mm deep leave no room for flanges "
                f"{self.flange_width:g} mm wide, or plates {thickest:g} mm thick. Give every length in mm."
            )
        cells = self.girders * self.divisions * (self.bays * (3 * self.divisions + 2) + 3 * self.divisions)
        if cells > _MOST_CELLS:
            raise InputError(
                f"This leaf needs about {cells:,} cells, past the limit of {_MOST_CELLS:,}. Give fewer divisions."
            )

    def plates(self) -> list[Plate]:
        """The skin comes first."""
        levels, stations = np.linspace(0, self.height, self.girders), np.linspace(0, self.width, self.bays + 1)
        x, y = _graded(stations, self.divisions), _graded(levels, self.divisions)
        # The thrust spreads from the blocks over a short length.
        x = np.sort([*x, x[1] / 3, self.width - x[1] / 3])
        z = _graded(self.depth * np.array([0, self.contact, 1]), -(-self.divisions // 2))
        plates = [Plate("skin", self.skin_thickness, (x, y, z[:1]))]
        for number, level in enumerate(levels, 1):
            across = np.unique(np.clip(level + self.flange_width * np.array([-0.5, 0, 0.5]), 0, self.height))
            plates.append(Plate(f"girder {number} web", self.web_thickness, (x, np.array([level]), z)))
            plates.append(Plate(f"girder {number} flange", self.flange_thickness, (x, across, z[-1:])))
        for number, station in enumerate(stations[1:-1], 1):
            plates.append(Plate(f"diaphragm {number}", self.diaphragm_thickness, (np.array([station]), y, z)))
        line, bay = np.array([self.contact * self.depth]), self.divisions + 2
        for end, edge, inwards in (("quoin", x[:1], x[:bay]), ("miter", x[-1:], x[-bay:])):
            plates.append(Plate(f"{end} end plate", self.end_plate_thickness, (edge, y, z)))
            plates.append(Plate(f"{end} thrust plate", self.thrust_plate_thickness, (inwards, y, line)))
        return plates


def _graded(edges: np.ndarray, divisions: int) -> np.ndarray:
    """Bending changes fastest next to a support."""
    shares = (1 - np.cos(np.pi * np.arange(divisions) / divisions)) / 2
    return np.append((edges[:-1, None] + np.diff(edges)[:, None] * shares).ravel(), edges[-1])
