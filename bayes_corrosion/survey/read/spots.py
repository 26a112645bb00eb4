"""A survey's record of spots, whichever layout they were read from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted, number
from bayes_corrosion.core.units import NO_UNIT, Unit, parse_quantity
from bayes_corrosion.tables.record import Record
from bayes_corrosion.tables.slips import BEYOND_BELIEF, are_like_codes

MOST_READINGS = 1_000_000
#: Of a map. A grid of more readings than this is a full scan, and keeps its own cells.
USUAL_CELLS = 4096
Length = str | float
#: Multiplies x where it counts separate parts, so that none is a neighbour of another.
_APART = 1e7


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Record):
    """``table`` has a row for each spot: x, y, its mean ``thickness`` and ``lowest`` reading in mm, and ``readings``.

    Attributes
    ----------
    periods
        The circumference along x and along y, or zero where the surface does not wrap.
    pitch
        A grid's steps in x and y.
    age
        In years, if the file says.
    date
        As a decimal year, if the file says. It is not saved with a fit.
    lost
        The (x, y) of each lost echo.
    parts
        The names of separate tubes or strips. x then counts them from 1, in the coordinates' unit.
    """

    periods: Sequence[float] = (0.0, 0.0)
    pitch: Sequence[float] | None = None
    age: float | None = None
    date: float | None = None
    lost: Sequence[Sequence[float]] = ()
    parts: Sequence[str] = ()

    def to_dict(self) -> dict[str, Any]:
        saved = super().to_dict() | {"date": None}
        return {name: value for name, value in saved.items() if name not in ("date", "lost", "parts") or value}

    @property
    def points(self) -> np.ndarray:
        return self.table[["x", "y"]].to_numpy()

    @property
    def apart(self) -> np.ndarray:
        """Multiplies (x, y) before distances are taken."""
        return np.array([_APART if self.parts else 1, 1])

    def length(self, given: Length, what: str) -> float:
        """A coordinate or a distance in mm. A plain number is in the coordinates' own unit."""
        return _length(given, self.units["length"], what)

    def __repr__(self) -> str:
        return f"{counted(len(self.table), 'spot')} of a thickness survey, from {self.source}"


def _length(given: Length, unit: Unit, what: str) -> float:
    value, typed = parse_quantity(given, ("length",), what, unit)
    if typed != unit and unit == NO_UNIT:
        raise InputError(f"{what} has a unit, but the coordinates have none. Give --length-unit, or a plain number.")
    return value


def parse_periods(circumference: Length, unit: Unit, around: str) -> list[float]:
    if not (period := _length(circumference, unit, "--circumference")) > 0:
        raise InputError(f"--circumference is {circumference}. Give a length above zero.")
    return [period * (around == axis) for axis in "xy"]


def bound_checks(count: int) -> list[Check]:
    message = f"Taken at face value: {counted(count, 'reading')} with '<' or '>'. The wall there may be thinner."
    return [Check("bounds", "warning", message)] if count else []


def where(rows: pd.DataFrame, length: Unit) -> str:
    places = [f"({x:.10g}, {y:.10g})" for x, y in rows[["x", "y"]].head(6).to_numpy() / length.factor]
    return ", ".join(places) + (" …" if len(rows) > len(places) else "")


def are_codes(thickness: np.ndarray, unit: Unit) -> np.ndarray:
    """For no reading, among values above zero."""
    usual = np.median(thickness) if len(thickness) else 0.0
    return (are_like_codes(pd.Series(thickness / unit.factor)).to_numpy() & (thickness > 2 * usual)) | (
        thickness > BEYOND_BELIEF * usual
    )


def spots_of(
    frame: pd.DataFrame, name: str, checks: list[Check], unit: Unit, length: Unit, periods: list[float]
) -> Survey:
    """The readings less lost echoes and codes, wrapped round a pipe, and averaged at each spot."""
    checks = list(checks)

    if len(lost := frame[frame["thickness"] <= 0].copy()):
        message = (
            f"Taken as lost echoes and left out: {counted(len(lost), 'reading')} of zero or less, at "
            f"{where(lost, length)}. Echoes are often lost over a pit or a hole, so the minimum allows for one there."
        )
        checks.append(Check("drop_outs", "warning", message))
    frame = frame[frame["thickness"] > 0].copy()
    if frame.empty:
        raise InputError(f"{name} has no thickness above zero. Check that it holds the remaining wall.")
    usual = frame["thickness"].median()
    if len(codes := frame[are_codes(frame["thickness"].to_numpy(), unit)]):
        message = (
            f"Taken as codes for no reading and left out: {counted(len(codes), 'value')} far over the median, at "
            f"{where(codes, length)}."
        )
        checks.append(Check("drop_outs", "warning", message))
        frame = frame.drop(codes.index)
    spread = (frame["thickness"] - usual).abs().median()
    if len(high := frame[frame["thickness"] > usual + max(0.6 * usual, 10 * spread)]):
        message = (
            f"Far thicker than the rest, and kept: {counted(len(high), 'reading')}, at {where(high, length)}. "
            "A doubled echo or a slip of the finger would raise the mean."
        )
        checks.append(Check("thick_readings", "warning", message))
    for axis, period in zip("xy", periods, strict=True):
        if period:
            start = min(frame[axis].min(), 0) if np.ptp(frame[axis]) > period else frame[axis].min()
            for each in (frame, lost):
                each[axis] = start + (each[axis] - start + 1e-9 * period) % period - 1e-9 * period
            message = f"{axis} goes round a circumference of {number(period / length.factor, 4)} {length.label}".strip()
            checks.append(Check("circumference", "ok", f"{message}, so its two ends are neighbours."))
    frame[["x", "y"]] = frame[["x", "y"]].round(6) + 0.0
    summary = {"thickness": ("thickness", "mean"), "lowest": ("lowest", "min"), "readings": ("thickness", "size")}
    spots = frame.groupby(["x", "y"]).agg(**summary).reset_index()
    if len(repeated := spots[spots["readings"] > 1]):
        message = f"Read more than once, and averaged: {counted(len(repeated), 'spot')}, at {where(repeated, length)}."
        checks.append(Check("repeated_points", "warning", message))
    places = (lost.loc[lost["thickness"] == 0, ["x", "y"]].to_numpy().round(6) + 0.0).tolist()
    return Survey(spots, name, tuple(checks), {"thickness": unit, "length": length}, periods, lost=places)
