"""What was seen at each inspection, and by what. A saved one opens without the libraries for images."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.units import Unit
from bayes_corrosion.imaging.model.response import Response
from bayes_corrosion.tables.record import Record

if TYPE_CHECKING:
    from bayes_corrosion.imaging.fit.detection import Detection

SQUARE_METRE = Unit("m2", "area", 1.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inspections(Record):
    """``table`` has a row for each look at a patch: its image, patch, time, area (m²), pixel_size (mm) and pits.

    Attributes
    ----------
    diameters
        Those of each row's pits, in mm.
    response
        What the detector or the inspector misses and mis-sizes. An inspector's detection limit stands as the pixel.
    has_area
        If not, each patch counts as 1.
    detections
        For each image. They are not saved.
    """

    diameters: Sequence[np.ndarray]
    response: Response
    has_area: bool = True
    detections: tuple["Detection", ...] = ()

    def to_dict(self) -> dict[str, Any]:
        own = {"diameters": [each.tolist() for each in self.diameters], "response": asdict(self.response)}
        return {name: value for name, value in super().to_dict().items() if name != "detections"} | own

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        own = {"diameters": list(map(np.array, saved["diameters"])), "response": Response.from_dict(saved["response"])}
        return super().from_dict({**saved, **own})

    @property
    def usual_area(self) -> float:
        """That of all the patches together."""
        return float(self.table.groupby("patch")["area"].max().sum())

    def __repr__(self) -> str:
        pits = counted(self.table["pits"].sum(), "pit")
        return f"{pits} in {counted(len(self.table), 'inspection')}, from {self.source}"
