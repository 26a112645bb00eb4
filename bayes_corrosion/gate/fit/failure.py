"""The chance of a leak or fracture at every location, read from a table over what a location asks of a pit."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, special

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import number
from bayes_corrosion.gate.fit.mapping import hot_spots
from bayes_corrosion.gate.fit.risk_result import FailureMap
from bayes_corrosion.gate.model.crack_life import FAILURE_FLOOR, GateCracks, Sites, years
from bayes_corrosion.gate.model.cracking import WINDOWS, Cracking
from bayes_corrosion.gate.model.deepening import GROWTHS
from bayes_corrosion.gate.model.demands import Demands
from bayes_corrosion.gate.model.pits import GatePits
from bayes_corrosion.gate.model.section_loss import Thinning

_LEAST_PEAK, _LEAST_SHARE, _LEAST_POWER = 5.0, 0.4, 0.5
_LEAST_WEIGHT, _LEAST_CHANCE, _CLOCK = 1e-3 * FAILURE_FLOOR, 1e-12, 800


class Asked(NamedTuple):
    """``share`` is the usual tension over the ``peak``, and ``power`` is `Cracking.power`."""

    thickness: np.ndarray
    peak: np.ndarray
    share: np.ndarray
    wet_share: np.ndarray
    power: np.ndarray


class FailureTable:
    """The normal score of the chance by each time, at nodes that span what is asked."""

    def __init__(self, sites: Sites, pits: GatePits, times: np.ndarray, least: Asked, most: Asked) -> None:
        def nodes(name: str, count: int, bend: float) -> np.ndarray:
            low, high = getattr(least, name), getattr(most, name)
            return np.unique(np.linspace(low**bend, high**bend, count) ** (1 / bend))

        counts = {"thickness": (9, -0.5), "peak": (20, 0.5), "share": (3, 1), "wet_share": (6, 0.3), "power": (7, -1)}
        self._nodes = Asked(**{name: nodes(name, *counts[name]) for name in Asked._fields})
        clock = np.linspace(0, times[-1], _CLOCK + 1)
        started = np.array([pits.started((time - (clock[1:] + clock[:-1]) / 2).clip(0)) for time in times])
        chances = np.zeros((len(times), *map(len, self._nodes)))
        for layer, thickness in zip(np.moveaxis(chances, 1, 0), self._nodes.thickness, strict=True):
            pitting = [sites.pitting(thickness, *each) for each in itertools.product(*self._nodes[3:])]
            for (row, peak), (column, share) in itertools.product(*map(enumerate, self._nodes[1:3])):
                cracking = sites.cracking(thickness, peak, share * peak)
                ticks = [np.minimum(np.add(*years(each, cracking)) / clock[1], _CLOCK).astype(int) for each in pitting]
                lives = np.array([np.bincount(each, sites.weights, _CLOCK + 1)[:-1] for each in ticks])
                layer[:, row, column] = (started @ lives.T).reshape(len(times), *chances.shape[-2:])
        self._scores = special.ndtri(chances.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE))

    def chance(self, window: int, asked: Asked) -> np.ndarray:
        places = [np.interp(each, nodes, range(len(nodes))) for each, nodes in zip(asked, self._nodes, strict=True)]
        return special.ndtr(ndimage.map_coordinates(self._scores[window], places, order=1, mode="nearest"))


def failure_map(
    demands: Demands,
    gaps: pd.Series,
    cracking: list[Cracking],
    pits: GatePits,
    cracks: GateCracks,
    thickness: np.ndarray,
    thinning: Thinning | None,
) -> FailureMap:
    """The stress and the thickness of each time are taken to have held from new, which errs on the safe side."""
    surface, rows, gaps = demands.surrogate.surface, np.arange(len(thickness)), gaps[gaps > _LEAST_WEIGHT]
    times = np.linspace(0, cracks.until(pits.service_time), WINDOWS + 1)[1:]
    loads, doubt = {gap: demands.overall(gap, rows) for gap in gaps.index}, demands.doubt(rows)

    def asked(gap: float, kind: int, windows: np.ndarray, thinning: Thinning | None) -> list[Asked]:
        own, found = loads[gap], []
        rises = thinning.rises(gap, windows).T if thinning else np.ones((len(windows), 1))
        gain = cracking[kind].power(own.normal_stress, own.shear_stress) - 1
        share = (own.tension / own.peak.clip(_LEAST_PEAK)).clip(_LEAST_SHARE, 1)
        for time, rise in zip(windows, rises, strict=True):
            peak = (rise * (own.peak + (0, -1, 1)[kind] * doubt)).clip(_LEAST_PEAK)
            left = thickness - (thinning.lost(time) if thinning else 0)
            found.append(Asked(left, peak, share, demands.wet_shares, (1 + rise * gain).clip(_LEAST_POWER)))
        return found

    cases = {"pf": (0, thinning), "low": (1, thinning), "high": (2, thinning)}
    if thinning:
        cases["pf_as_new"] = 0, None
    ends = np.array(
        [
            np.quantile(asked(gap, kind, times[-1:], thinned)[0], [0, 1], axis=1)
            for gap, (kind, thinned) in itertools.product(gaps.index, cases.values())
        ]
    )
    sites = Sites(pits, cracks)
    lookup = FailureTable(sites, pits, times, Asked(*ends[:, 0].min(axis=0)), Asked(*ends[:, 1].max(axis=0)))
    chances, by_gap = {name: np.zeros((len(rows), WINDOWS)) for name in cases}, []
    for (gap, weight), (name, (kind, thinned)) in itertools.product(gaps.items(), cases.items()):
        found = weight * np.transpose([lookup.chance(*each) for each in enumerate(asked(gap, kind, times, thinned))])
        chances[name] += np.maximum.accumulate(found, axis=1)
        if name == "pf":
            by_gap.append(found[:, -1])
    chances |= {"low": np.minimum(chances["low"], chances["pf"]), "high": np.maximum(chances["high"], chances["pf"])}
    tension = loads[gaps.index[np.searchsorted(gaps.cumsum(), 0.5)]].peak
    table = surface.locations.assign(
        **{name: each[:, -1] for name, each in chances.items()}, wet_share=demands.wet_shares, peak_tension=tension
    )
    spots = hot_spots(surface, table["pf"].to_numpy(), tension)
    spots = [row for row in spots if row == spots[0] or table["pf"].iloc[row] > FAILURE_FLOOR]
    worst_gaps = gaps.index[np.argmax(by_gap, axis=0)]
    lives = [_crack_years(sites, asked(worst_gaps[row], 0, times[-1:], thinning)[0], row) for row in spots]
    over_time = xr.Dataset(
        {name: (("location", "time"), chances[name]) for name in ("pf", "low", "high")},
        {"location": table.index.to_numpy(str), "time": times},
    )
    message = (
        f"Failure lies far past the {number(pits.initial_radius * np.exp(GROWTHS[1]), 2)} mm to which the solver "
        "followed a pit. Its deepening under stress is carried on as a power of its growth, and the bounds leave out "
        "the error of that."
    )
    worst = table.iloc[spots].assign(**dict(zip(("crack_years", "crack_years_low"), np.transpose(lives), strict=True)))
    return FailureMap(table, worst, over_time, surface, (Check("failure_range", "warning", message),))


def _crack_years(sites: Sites, asked: Asked, row: int) -> np.ndarray:
    thickness, peak, share, wet_share, power = (each[row] for each in asked)
    _, taken = years(sites.pitting(thickness, wet_share, power), sites.cracking(thickness, peak, share * peak))
    if not taken.any():
        return np.full(2, np.nan)
    return np.quantile(taken, [0.5, 0.05], weights=sites.weights * (taken > 0), method="inverted_cdf")
