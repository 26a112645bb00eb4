"""Inspections of a known surface, pit by pit. It shares no simulation with `observation`, and so can check it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.diagnosis.model.growth import Growth
from bayes_corrosion.diagnosis.model.observation import EFFECTS, image_effects, views_of
from bayes_corrosion.diagnosis.read.record import Inspections
from bayes_corrosion.imaging.read.inspections import MOST_PITS

_MOST_SITES = 2_000_000
_MARGIN = 2.0  # the metal that is simulated, over a patch's own: room for a slanted view and the frame's border
_PASSES = 4


def synthetic_inspections(
    design: Inspections, growth: Growth, truth: Mapping[str, float], rng: np.random.Generator
) -> Inspections:
    """With the times, patches and detector of the ``design``."""
    response, shared, looks = design.response, rng.normal(size=len(EFFECTS)), {}
    for _, views in design.table.groupby("patch"):
        metal = _MARGIN * views["area"].max() * np.exp(4 * response.count_spread)
        if not truth["site_density"] * metal < _MOST_SITES:
            raise InputError("A simulated patch has millions of sites. Narrow the prior of the site density.")
        sites = rng.poisson(truth["site_density"] * metal)
        start, place = truth["scale"] * rng.weibull(truth["shape"], sites), rng.uniform(0, metal, sites)
        log_speed = rng.normal(np.log(truth["speed"]), truth["speed_spread"], sites)
        for view in views.itertuples():
            own = start < view.time
            widths = growth.size("width", log_speed[own], start[own], view.time)
            effects = image_effects(response, shared, rng.normal(size=len(EFFECTS)))
            looks[view.Index] = _Look(design, view, widths, place[own], effects, rng)
    # Crowding and the frame's border depend on what is found, so the same luck is replayed until they settle.
    found = replace(design, diameters=[np.zeros(0)] * len(looks), detections=())
    for _ in range(_PASSES if response.crowding or response.spill else 1):
        diameters = [looks[view.Index].recorded(view.area, view.room) for view in views_of(found).itertuples()]
        found = replace(found, diameters=diameters, table=design.table.assign(pits=list(map(len, diameters))))
    if found.table["pits"].sum() > MOST_PITS:
        raise InputError(f"Over {MOST_PITS:,} pits were simulated. Narrow the prior of the site density.")
    return found


class _Look:
    """One inspection's pits as they would be measured, and the luck that decides which are found."""

    def __init__(
        self,
        design: Inspections,
        view: Any,
        widths: np.ndarray,
        place: np.ndarray,
        effects: tuple,
        rng: np.random.Generator,
    ) -> None:
        response, (sight, count, factor, offset, false) = design.response, effects
        size = np.log(np.maximum(widths / view.pixel_size, 1e-9))
        bias = response.at("bias", size) + factor + offset * np.exp(-np.maximum(size, 0.5))
        measured = np.exp(rng.normal(size + bias, response.at("scatter", size)))
        self._chance = response.at("chance", size + sight) * (measured >= response.least)
        self._diameters, self._place = measured * view.pixel_size, place * np.exp(-count)
        self._luck = rng.uniform(size=len(size))
        invented = rng.poisson(response.false_rate * np.exp(false) * 1e6 * view.area / view.pixel_size**2)
        self._false = view.pixel_size * response.false_size * rng.lognormal(0, response.false_spread, invented)

    def recorded(self, area: float, room: float) -> np.ndarray:
        return np.append(self._diameters[(self._place < area) & (self._luck < room * self._chance)], self._false)
