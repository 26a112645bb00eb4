"""The thin areas of a scan, with their critical thickness profiles and the strength that they leave."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.gauge_error import parse_gauge_error
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.units import NO_UNIT, Kind, parse_quantity
from bayes_corrosion.inference.draws import estimate
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics import thin_area
from bayes_corrosion.survey.read.lattice import Lattice
from bayes_corrosion.survey.read.spots import Length, Survey

#: Of the sound wall: a thin area has a reading under the first, and reaches as far as they stay under the second.
_THIN, _EDGE = 0.9, 0.95
_LEAST_RATIO, _LEAST_WALL = 0.2, 1.3  # for which the method holds; the second is in mm
_MOST, _DRAWS, _GAUGE_ERROR = 300, 4000, "0.1 mm"
Box = tuple[int, int, int, int]  # first and last row, first and last column
Profiles = dict[str, tuple[np.ndarray, np.ndarray]]  # places and thicknesses, along x and along y


class _Surface(NamedTuple):
    name: str | None
    axes: list[np.ndarray]
    values: np.ndarray
    is_lost: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class ThinAreas(Checked):
    """In the survey's own units, the worst first. ``docs/survey.md`` describes the columns of ``table``.

    ``profiles`` has each ``area``'s least ``thickness`` at each ``position`` along each ``axis``.
    """

    table: pd.DataFrame
    profiles: pd.DataFrame
    units: tuple[str, str]  # of thickness and of length
    checks: tuple[Check, ...]

    def __repr__(self) -> str:
        return self._text(self.table.to_string())

    def _repr_html_(self) -> str:
        return self._html(self.table)


@dataclass(frozen=True)
class Shell:
    """In mm. A ``diameter`` is the outside one, and ``pressure`` is a plain number in its own unit."""

    lattice: Lattice
    sound: float
    diameter: float | None
    future_loss: float
    gauge_error: float
    pressure: float

    @classmethod
    def parse(
        cls,
        survey: Survey,
        nominal: Length | None = None,
        diameter: Length | None = None,
        pressure: str | None = None,
        future_loss: Length = 0,
        gauge_error: Length = _GAUGE_ERROR,
    ) -> Self:
        """The arguments are those of `find_thin_areas`."""
        unit, length = survey.units["thickness"], survey.units["length"]
        given = {"nominal": nominal, "diameter": diameter, "future_loss": future_loss, "gauge_error": gauge_error}
        sizes = {name: _size(name, value) for name, value in given.items()}
        if pressure is not None and diameter is None:
            raise InputError("The allowed pressure rests on the remaining strength. Give the outside --diameter too.")
        if diameter is not None and length == NO_UNIT:
            raise InputError("The remaining strength needs a thin area's true length. Give the --length-unit.")
        stress, stress_unit = (
            (math.nan, unit) if pressure is None else parse_quantity(pressure, ("stress",), "--pressure")
        )
        if stress <= 0:
            raise InputError(f"--pressure is {pressure}. Give the sound wall's allowed pressure, above zero.")
        if (lattice := Lattice.of(survey)) is None:
            raise InputError("Thin areas need readings in rows and columns, and these are scattered. Scan the area.")
        outside, loss = sizes["diameter"], sizes["future_loss"] or 0
        thickness = survey.table["thickness"].to_numpy()
        sound = sizes["nominal"] or float(np.median(thickness[thickness >= _THIN * np.quantile(thickness, 0.9)]))
        if loss >= sound or (outside is not None and outside <= 2 * sound):
            raise InputError("The --future-loss must be under the wall, and the --diameter over twice it. Check them.")
        return cls(lattice, sound, outside, loss, sizes["gauge_error"] or 0, stress / stress_unit.factor)


def find_thin_areas(
    survey: Survey,
    *,
    nominal: Length | None = None,
    diameter: Length | None = None,
    pressure: str | None = None,
    future_loss: Length = 0,
    gauge_error: Length = _GAUGE_ERROR,
    seed: int = 0,
) -> ThinAreas:
    """The areas of a grid that are over a tenth thinner than the sound wall, in the style of API 579 Level 1.

    Parameters
    ----------
    nominal
        The sound wall, such as ``"12.7 mm"``. By default the median of the readings near the thickest.
    diameter
        The outside one, which adds the remaining strength factor.
    pressure
        That allowed on the sound wall, which adds the pressure allowed on each area, in the same unit.
    future_loss
        Taken off every reading and the sound wall.
    gauge_error
        The standard deviation of a reading, or a tolerance such as ``"0.5 mm at 80%"``.
    """
    return thin_areas_of(survey, Shell.parse(survey, nominal, diameter, pressure, future_loss, gauge_error), seed)


def thin_areas_of(survey: Survey, shell: Shell, seed: int) -> ThinAreas:
    lattice, sound = shell.lattice, shell.sound
    along = "y" if survey.parts or survey.periods[0] else "x" if survey.periods[1] else None
    rows, profiles, rng, left_out = [], [], generator(seed, 5), 0
    for surface in _surfaces(survey, lattice):
        boxes, more = _boxes(surface.values - shell.future_loss, surface.is_lost, sound - shell.future_loss)
        left_out += more
        for box in boxes:
            own = _profiles(surface, box)
            found, axis = _measured(surface, box, own, along)
            rows.append(found | {"sound": sound} | _strength(found, sound, own[axis], shell, rng))
            profiles.append(own)
    return _tabled(survey, rows, profiles, left_out)


def _measured(surface: _Surface, box: Box, profiles: Profiles, along: str | None) -> tuple[dict[str, Any], str]:
    """And the shell's axis, which if it is not known is taken along the area's longer side."""
    top, bottom, left, right = box
    inside = np.s_[top : bottom + 1, left : right + 1]
    row, column = np.unravel_index(np.nanargmin(surface.values[inside]), surface.values[inside].shape)
    spans = {axis: float(np.ptp(each[0])) for axis, each in profiles.items()}
    ends = {
        "x": surface.values[top : bottom + 1, max(left - 1, 0) : right + 2].T,
        "y": surface.values[max(top - 1, 0) : bottom + 2, left : right + 1],
    }
    sizes = {"x": right - left + 1, "y": bottom - top + 1}
    tried = [along] if along else [axis for axis, span in spans.items() if span]
    axis = along or max(spans, key=spans.__getitem__)
    return {
        "part": surface.name,
        "x": surface.axes[0][left + column],
        "y": surface.axes[1][top + row],
        "least": surface.values[inside][row, column],
        "length": spans[axis],
        "width": sum(spans.values()) - spans[axis],
        "lost_echoes": int(surface.is_lost[inside].sum()),
        "runs_off": any(
            len(ends[each]) < sizes[each] + 2 or np.isnan(ends[each][[0, -1]]).all(axis=1).any() for each in tried
        ),
    }, axis


def _size(name: str, given: Length | None) -> float | None:
    if given is None or given == 0:
        return None
    flag = f"--{name.replace('_', '-')}"
    kinds: tuple[Kind, ...] = ("length",)
    size, _ = parse_gauge_error(given, kinds) if name == "gauge_error" else parse_quantity(given, kinds, flag)
    if size < 0:
        raise InputError(f"{flag} is {given}. Give a length that is not negative.")
    return size


def _surfaces(survey: Survey, lattice: Lattice) -> list[_Surface]:
    """A pipe is cut open along its thickest line, so that no thin area is cut in two."""
    values, is_lost = lattice.filled(survey.table["lowest"].to_numpy()), lattice.holding(survey.lost)
    if survey.parts:
        return [
            _Surface(name, [lattice.x[[at]], lattice.y], values[:, [at]], is_lost[:, [at]])
            for at, name in enumerate(survey.parts)
        ]
    axes = [lattice.x, lattice.y]
    for axis, period in enumerate(survey.periods):
        if period:
            least = np.nan_to_num(np.fmin.reduce(values, axis=axis))
            seam = int(ndimage.minimum_filter(least, 3, mode="wrap").argmax())
            values, is_lost = (np.roll(each, -seam, axis=1 - axis) for each in (values, is_lost))
            axes[axis] = np.append(axes[axis][seam:], axes[axis][:seam] + period)
    return [_Surface(None, axes, values, is_lost)]


def _boxes(values: np.ndarray, is_lost: np.ndarray, sound: float) -> tuple[list[Box], int]:
    """Of the deepest areas, and how many more there are. Neighbours nearer than half their own size are one area."""
    # A blank may be as thin as the cells beside it, and a lost echo as thin as any.
    near = ndimage.minimum_filter(np.nan_to_num(values, nan=np.inf), 3)
    labels, count = ndimage.label((np.where(np.isnan(values), near, values) < _EDGE * sound) | is_lost, np.ones((3, 3)))
    least = np.full(count + 1, np.inf)
    np.fmin.at(least, labels, values)
    thin = [label for label in np.argsort(least[1:]) if least[label + 1] < _THIN * sound]
    slices = ndimage.find_objects(labels)
    waiting = [np.array([[each.start, each.stop - 1] for each in slices[label]]) for label in thin[:_MOST]]
    boxes: list[np.ndarray] = []
    while waiting:
        box = waiting.pop()
        for at, other in enumerate(boxes):
            gaps = np.maximum(box[:, 0] - other[:, 1], other[:, 0] - box[:, 1]) - 1
            if (gaps <= (np.maximum(np.diff(box), np.diff(other))[:, 0] + 2) / 2).all():
                both = np.stack([box, boxes.pop(at)])
                waiting.append(np.column_stack([both[..., 0].min(axis=0), both[..., 1].max(axis=0)]))
                break
        else:
            boxes.append(box)
    return [tuple(box.ravel().tolist()) for box in boxes], max(len(thin) - _MOST, 0)


def _profiles(surface: _Surface, box: Box) -> Profiles:
    """The least reading of each column and of each row, out to the first sound one on either side."""
    rows, columns = (slice(max(first - 1, 0), last + 2) for first, last in (box[:2], box[2:]))
    found = {}
    for axis, (name, own) in enumerate({"x": columns, "y": rows}.items()):
        places, least = surface.axes[axis][own], np.fmin.reduce(surface.values[rows, columns], axis=axis)
        found[name] = places, np.interp(places, places[~np.isnan(least)], least[~np.isnan(least)])
    return found


def _strength(
    area: dict[str, Any], sound: float, profile: tuple[np.ndarray, np.ndarray], shell: Shell, rng: np.random.Generator
) -> dict[str, Any]:
    if shell.diameter is None:
        return {}
    inside, wall = shell.diameter - 2 * sound, sound - shell.future_loss
    least = area["least"] - shell.future_loss
    length = math.inf if area["runs_off"] else area["length"]
    factor = float(thin_area.remaining_strength(least / wall, length, inside, wall))
    step = area["length"] / max(len(profile[0]) - 1, 1)
    lengths = np.maximum(length + step * rng.uniform(-1, 1, _DRAWS), 0)
    drawn = thin_area.remaining_strength(rng.normal(least, shell.gauge_error, _DRAWS) / wall, lengths, inside, wall)
    applies, interval = bool(least >= max(_LEAST_RATIO * wall, _LEAST_WALL)), estimate(drawn)
    pressures = (
        shell.pressure * thin_area.pressure_factor(np.array([factor, interval.low])) if applies else [math.nan] * 2
    )
    reach = thin_area.averaging_length(max(least, 0) / wall, inside, wall)
    return {
        "averaged": thin_area.averaged_profile(*profile, reach) - shell.future_loss,
        "rsf": factor,
        "rsf_low": interval.low,
        "rsf_high": interval.high,
        "chance_unacceptable": float(np.mean(drawn < thin_area.ALLOWED_FACTOR)) if applies else 1.0,
        "applies": applies,
        "allowed_pressure": pressures[0],
        "allowed_pressure_low": pressures[1],
    }


def _tabled(survey: Survey, rows: list[dict[str, Any]], profiles: list[dict], left_out: int) -> ThinAreas:
    unit, length = survey.units["thickness"], survey.units["length"]
    table = pd.DataFrame(
        rows, columns=list(rows[0]) if rows else ["part", "x", "y", "least", "sound", "length", "width"]
    )
    order = np.argsort(table["rsf" if "rsf" in table else "least"].to_numpy(), kind="stable")
    table = table.iloc[order].set_axis(pd.RangeIndex(1, len(table) + 1, name="area"))
    for axis, period in zip("xy", survey.periods, strict=True):
        if period:
            table[axis] -= period * (table[axis] > survey.table[axis].max() + 1e-9 * period)
    for names, factor in (("x", "y", "length", "width"), length.factor), (("least", "sound", "averaged"), unit.factor):
        table[table.columns.intersection(list(names))] /= factor
    lines = [
        [number, axis, place / length.factor, thickness / unit.factor]
        for number, at in enumerate(order, 1)
        for axis, profile in profiles[at].items()
        if len(profile[0]) > 1
        for place, thickness in zip(*profile, strict=True)
    ]
    profile = pd.DataFrame(lines, columns=["area", "axis", "position", "thickness"])
    table = table if survey.parts else table.drop(columns="part")
    return ThinAreas(table, profile, (unit.label, length.label), tuple(_checks(table, left_out)))


def _checks(table: pd.DataFrame, left_out: int) -> list[Check]:
    checks = []
    if left_out:
        message = f"Only the deepest thin areas are listed, and not {left_out:,} more. Assess this as general thinning."
        checks.append(Check("thin_areas", "warning", message))
    if "rsf" not in table:
        return checks
    if beyond := int((~table["applies"]).sum()):
        message = (
            f"{counted(beyond, 'thin area')} left under a fifth of the wall or 1.3 mm, and so no allowed pressure."
        )
        checks.append(Check("level_1", "warning", f"{message} Repair, or assess at a higher level."))
    if unbounded := int(table["runs_off"].sum()):
        message = f"{counted(unbounded, 'thin area')} ran off the scan, and so counted as endless."
        checks.append(Check("runs_off", "warning", f"{message} Scan on to sound metal."))
    if blind := int((table["lost_echoes"] > 0).sum()):
        message = f"Echoes were lost in {counted(blind, 'thin area')}, which may be thinner and weaker than was read."
        checks.append(Check("lost_in_thin_areas", "warning", f"{message} Read those again."))
    if wide := int((table["width"] > 2 * table["length"]).sum()):
        message = f"{counted(wide, 'thin area')} ran mostly round the shell. Check the axial strength there too."
        checks.append(Check("circumferential", "warning", message))
    return checks
