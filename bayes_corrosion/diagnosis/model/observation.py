"""The forward model: from the unknowns to how many pits are recorded in each class of size."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.diagnosis.model.growth import Growth
from bayes_corrosion.diagnosis.read.record import Inspections
from bayes_corrosion.imaging.model.response import Response, border_share, cover

#: Of the logarithm of the rate of false pits, which depends much on the surface.
FALSE_SPREAD = 1.6
EFFECTS = "sight", "count", "size", "offset", "false"
_MOST_STAGES, _LEVELS, _PITS_AT_ONCE = 8, np.array([0.1, 0.22, 0.38, 0.55, 0.72, 0.86, 0.95]), 200_000
MOST_CLASSES = len(_LEVELS) + 2
_LOOKED_UP = np.arange(-1, 7, 0.01)  # logarithms of sizes in pixels


def views_of(inspections: Inspections) -> pd.DataFrame:
    """Each inspection with its ``stage``, which pools those of like age, and the ``room`` that crowding leaves.

    Its ``area`` takes in the border from which pits reach into the frame.
    """
    views = inspections.table.assign(pixels=lambda table: 1e6 * table["area"] / table["pixel_size"] ** 2)
    order = views["time"].rank(method="dense").astype(int) - 1
    covers = [cover(each, 1e6 * area) for each, area in zip(inspections.diameters, views["area"], strict=True)]
    stages = order * min(_MOST_STAGES, order.max() + 1) // (order.max() + 1)
    sizes = (each / pixel for each, pixel in zip(inspections.diameters, views["pixel_size"], strict=True))
    views["area"] *= 1 + inspections.response.spill * np.array(list(map(border_share, sizes, views["pixels"])))
    return views.assign(stage=stages, room=np.exp(-inspections.response.crowding * np.array(covers)))


def by_stage(inspections: Inspections) -> list[np.ndarray]:
    rows = views_of(inspections).groupby("stage").indices
    return [np.concatenate([inspections.diameters[row] for row in rows[stage]]) for stage in sorted(rows)]


def class_edges(diameters: np.ndarray) -> np.ndarray:
    """Logarithms of mm, at about equal counts. They fall between the sizes, which may have been rounded."""
    sizes = np.unique(diameters)
    if not len(sizes):
        return np.zeros(0)
    between = (sizes[1:] + sizes[:-1]) / 2
    levels = _LEVELS if len(diameters) >= 40 else _LEVELS[1:-1:2] if len(diameters) >= 8 else _LEVELS[:0]
    chosen = np.unique(np.searchsorted(between, np.quantile(diameters, levels)))
    return np.log(
        np.append(
            between[chosen[chosen < len(between)]],
            max(1.15 * sizes[-1], sizes[-1] + np.diff(sizes, prepend=0).min() / 2),
        )
    )


def image_effects(response: Response, shared: Any, own: Any) -> tuple:
    """From normal scores by effect. One camera serves a series, so half of each effect is common to all its images."""
    spreads = response.chance_spread, response.count_spread, response.size_spread, response.offset_spread, FALSE_SPREAD
    return tuple(spread * (shared[at] + own[at]) * 0.5**0.5 for at, spread in enumerate(spreads))


@dataclass(frozen=True, eq=False)
class ObservationModel:
    """``edges`` divide each stage's sizes into classes. A row of counts holds every stage's classes in turn."""

    views: pd.DataFrame
    edges: list[np.ndarray]
    response: Response
    growth: Growth

    @classmethod
    def of(cls, inspections: Inspections, growth: Growth) -> "ObservationModel":
        return cls(views_of(inspections), list(map(class_edges, by_stage(inspections))), inspections.response, growth)

    @cached_property
    def classes(self) -> pd.DataFrame:
        """Each one's stage with its mean time, and its least and greatest diameter in mm."""
        bounds = [np.concatenate([[0], np.exp(each), [np.inf]]) for each in self.edges]
        parts = [
            pd.DataFrame({"stage": stage, "low": each[:-1], "high": each[1:]}) for stage, each in enumerate(bounds)
        ]
        return pd.concat(parts, ignore_index=True).join(self.views.groupby("stage")["time"].mean(), on="stage")

    def columns(self, stage: int) -> slice:
        return slice(*np.searchsorted(self.classes["stage"].to_numpy(), [stage, stage + 1]))

    def counted(self, diameters: np.ndarray, stage: int) -> np.ndarray:
        return np.bincount(np.searchsorted(self.edges[stage], np.log(diameters)), minlength=len(self.edges[stage]) + 1)

    def observed(self, inspections: Inspections) -> np.ndarray:
        return np.concatenate([self.counted(each, stage) for stage, each in enumerate(by_stage(inspections))])

    def false_counts(self, view: Any) -> np.ndarray:
        """Expected in each of the view's classes."""
        scores = (
            self.edges[view.stage] - np.log(self.response.false_size * view.pixel_size)
        ) / self.response.false_spread
        return self.response.false_rate * view.pixels * np.diff(special.ndtr(scores), prepend=0, append=1)

    @cached_property
    def _curves(self) -> np.ndarray:
        return np.float32([self.response.at(name, _LOOKED_UP) for name in ("chance", "bias", "scatter")])  # type: ignore

    def _reach(self, views: pd.DataFrame) -> float:
        """The most metal that any view of a patch can take in."""
        return views["area"].max() * np.exp(3 * self.response.count_spread)

    def simulate(self, rng: np.random.Generator, **values: np.ndarray) -> np.ndarray:
        """Counts as (draw, class). The pits of a patch are the same ones at each of its inspections."""
        draws = len(values["shape"])
        counts, shared = np.zeros((draws, len(self.classes))), rng.standard_normal((len(EFFECTS), draws), np.float32)
        patches = self.views.groupby("patch")
        whole_area = patches["area"].max().sum()
        for _, views in patches:
            started = -np.expm1(-((views["time"].max() / values["scale"]) ** values["shape"]))
            expected = values["site_density"] * self._reach(views) * started
            # Draws with far more pits than were seen simulate a share of them, which only adds noise.
            most = 5 * views["pits"].max() + 2000 * views["area"].max() / whole_area + 50
            pits = rng.poisson(np.minimum(expected, most))
            own = {"started": started, "pits": pits, "weight": np.maximum(expected / most, 1), "shared": shared.T}
            cuts = np.unique(np.cumsum(pits) // _PITS_AT_ONCE, return_index=True)[1]
            for rows in map(slice, cuts, [*cuts[1:], draws]):
                self._add(counts[rows], views, {name: each[rows] for name, each in (values | own).items()}, rng)
        return counts

    def _add(
        self, counts: np.ndarray, views: pd.DataFrame, values: Mapping[str, np.ndarray], rng: np.random.Generator
    ) -> None:
        response, draws, single = self.response, len(counts), np.float32
        owner = np.repeat(np.arange(draws), values["pits"])

        def each(numbers: np.ndarray) -> np.ndarray:
            return np.repeat(numbers.astype(single), values["pits"])

        hazard = -np.log1p(-rng.random(len(owner), single) * each(values["started"]))
        start = each(values["scale"]) * hazard ** each(1 / values["shape"])
        log_speed = each(np.log(values["speed"])) + each(values["speed_spread"]) * rng.standard_normal(
            len(owner), single
        )
        # A smaller view of a patch is taken to lie within the larger.
        place = rng.random(len(owner), single) * single(self._reach(views))
        for view in views.itertuples():
            own = rng.standard_normal((len(EFFECTS), draws), single)
            sight, count, factor, offset, false = image_effects(response, values["shared"].T, own)
            rows = np.flatnonzero((start < view.time) & (place <= each(view.area * np.exp(count))))
            width, whose = self.growth.size("width", log_speed[rows], start[rows], view.time), owner[rows]
            size = np.log(np.maximum(width / view.pixel_size, 1e-9), dtype=single)
            chance = self._curves[0].take(_index(size + sight.take(whose)), mode="clip")
            bias, scatter = self._curves[1:].take(_index(size), axis=1, mode="clip")
            bias += factor.take(whose) + offset.take(whose) * np.exp(-np.maximum(size, 0.5))
            size += bias + scatter * rng.standard_normal(len(rows), single)
            is_seen = (rng.random(len(rows), single) < chance * view.room) & (size >= np.log(response.least or 1e-30))
            edges = (self.edges[view.stage] - np.log(view.pixel_size)).astype(single)
            cells = whose * (len(edges) + 1) + np.searchsorted(edges, size)
            found = np.bincount(cells, is_seen, draws * (len(edges) + 1)).reshape(draws, -1) * values["weight"][:, None]
            counts[:, self.columns(view.stage)] += found + rng.poisson(np.exp(false)[:, None] * self.false_counts(view))

    def stage_totals(self, counts: np.ndarray) -> np.ndarray:
        return counts @ np.eye(len(self.edges))[self.classes["stage"]]

    def summaries(self, counts: np.ndarray) -> np.ndarray:
        """Near the data these are linear in the counts. Far from them, the totals and mean classes still tell."""
        totals, rank = self.stage_totals(counts), self.classes.groupby("stage").cumcount().to_numpy()
        middle = (self.classes.groupby("stage").size().to_numpy() - 1) / 2
        return np.concatenate(
            [np.log(counts + 2), np.log(totals + 2), (self.stage_totals(counts * rank) + middle) / (totals + 1)],
            axis=-1,
        )


def _index(log_size: np.ndarray) -> np.ndarray:
    return ((log_size - np.float32(_LOOKED_UP[0])) / np.float32(_LOOKED_UP[1] - _LOOKED_UP[0]) + 0.5).astype(np.intp)
