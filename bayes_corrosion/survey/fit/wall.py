"""What a survey says of the whole area: its mean, its minimum, its map, and where to measure next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, special
from scipy.spatial import KDTree

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.inference.draws import Estimate, estimate
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.spatial import design, kriging
from bayes_corrosion.spatial.tiles import Tiling
from bayes_corrosion.spatial.variogram import Variogram
from bayes_corrosion.survey.checks import coverage_checks, minimum_check, scatter_check
from bayes_corrosion.survey.fit import variography
from bayes_corrosion.survey.fit.full_scans import FullScans, Part
from bayes_corrosion.survey.model.cells import Cells
from bayes_corrosion.survey.model.region import Region, wanted_error
from bayes_corrosion.survey.read.spots import Length, Survey

_MOST_EXACT = 1500  # readings; past this, tiles and local neighbourhoods
_CANDIDATES, _MOST_PLANNED, _MOST_PLANNED_LOCALLY = 1600, 400, 10


class Wall(Checked):
    """The wall over an area, given a survey and its variogram. Everything is in the survey's own units.

    Parameters
    ----------
    variogram
        A known one, or draws from a posterior, as `SurveyFit.wall` passes them.
    area
        (x0, x1, y0, y1). By default the rectangle that the readings cover, right round a pipe.
    limit
        The least allowed thickness, such as ``"7 mm"``.
    resolution
        The minimum is that of a scan with this step. By default it has 4,096 cells, or one for each reading.
    patches
        Whether the wall may have thin patches that no reading touched. `SurveyFit.wall` allows for them by default.
    """

    def __init__(
        self,
        survey: Survey,
        variogram: Variogram | Sequence[Variogram],
        *,
        area: Sequence[Length] | None = None,
        limit: Length | None = None,
        resolution: Length | None = None,
        patches: bool = False,
        seed: int = 0,
    ) -> None:
        self.survey, self.region, self._seed = survey, Region.parse(survey, area, limit, resolution), seed
        self._cells, self._has_patches = Cells(survey, self.region), patches
        self.points, self.values = self._cells.points, self._cells.values
        given = [variogram] if isinstance(variogram, Variogram) else variogram
        self.variograms = [replace(each, periods=self._cells.periods) for each in given]
        self.variogram = variography.central(self.variograms)

    @cached_property
    def checks(self) -> tuple[Check, ...]:  # type: ignore[override]
        cells = self._cells
        return (
            minimum_check(self.region.step, self.survey.units["length"].label, not cells.is_scan, self._has_patches),
            *coverage_checks(self.region.area.sides, self.points, self.variogram.range, bool(cells.is_inside.any())),
        )

    @property
    def _is_exact(self) -> bool:
        return self._cells.is_inside.sum() <= _MOST_EXACT and not self.survey.parts

    @property
    def _is_tiled(self) -> bool:
        return not (self._is_exact or self.survey.parts or self.is_scan)

    @property
    def _common_error(self) -> float:
        """The part of the mean's standard error that more readings leave as it is."""
        return 0.0

    @cached_property
    def _scans(self) -> FullScans:
        return FullScans(self._cells, self.variograms, self.variogram, self._has_patches, self._seed)

    @cached_property
    def _tiling(self) -> Tiling:
        rows = self._cells.is_inside
        return Tiling(self.variogram, self.region.area, self._cells.placed(self.points[rows]), self.values[rows])

    @cached_property
    def _nearby(self) -> tuple[np.ndarray, np.ndarray]:
        """The readings, or of many that lie mostly outside the area, those within it and about it."""
        if len(self.points) <= _MOST_EXACT:
            return self.points, self.values
        within = self.region.area.centres(self.region.area.shape(_CANDIDATES))
        gaps = KDTree(self.variogram.embed(within)).query(self.variogram.embed(self.points))[0]
        rows = np.argsort(gaps * ~self._cells.is_inside)[:_MOST_EXACT]
        return self.points[rows], self.values[rows]

    @cached_property
    def _means(self) -> np.ndarray:
        """The block mean and its variance, for each of several variograms."""
        if not self._has_patches or self.is_scan:
            return self._smooth_means
        parts = [Part(self._cells, at, True, generator(self._seed, 7)) for at in range(len(self._cells.levels))]
        hidden = sum(part.size**2 * part.patches.mean_variance for part in parts if part.patches)
        return self._smooth_means + np.array([[0], [hidden / sum(part.size for part in parts) ** 2]])

    @property
    def _smooth_means(self) -> np.ndarray:
        if self._is_tiled:
            return self._tiling.means(variography.spread_over(self.variograms, 10))
        if not self._is_exact:
            means = np.average(self._scans.means, axis=1, weights=[part.size for part in self._scans.parts])
            return np.array([[means.mean()], [means.var()]])
        variograms = variography.spread_over(self.variograms, np.clip(10_000 / len(self._nearby[0]), 10, 100))
        return np.transpose([kriging.block_mean(each, *self._nearby, self.region.area) for each in variograms])

    @property
    def is_scan(self) -> bool:
        """Whether most of its cells were read."""
        return self._cells.is_scan

    @property
    def mean(self) -> float:
        return float(self._means[0].mean())

    @property
    def standard_error(self) -> float:
        """Of the mean, with the variogram's own uncertainty."""
        return math.sqrt(self._means[1].mean() + self._means[0].var())

    @property
    def mean_estimate(self) -> Estimate:
        centres, deviations = self._means[0], np.sqrt(self._means[1]) + 1e-12 * self.mean
        ends = (centres - 3 * deviations).min(), (centres + 3 * deviations).max()

        def short_of(value: float, level: float) -> float:
            return special.ndtr((value - centres) / deviations).mean() - level

        return Estimate(*(optimize.brentq(short_of, *ends, args=(level,)) for level in LEVELS))

    @property
    def lowest_reading(self) -> float:
        """Within the area, or NaN."""
        inside = self._cells.lowest[self._cells.is_inside]
        return float(inside.min()) if len(inside) else math.nan

    @property
    def minima(self) -> np.ndarray:
        """Draws of the least thickness that a full scan would read."""
        return self._scans.minima.min(axis=1)

    @property
    def minimum(self) -> Estimate:
        return estimate(self.minima)

    @property
    def smooth_minimum(self) -> Estimate:
        """Were there no hidden patch. This much of the answer comes from the readings."""
        return estimate(self._scans.smooth_minima.min(axis=1))

    @property
    def prior_share(self) -> float:
        """Of the way from the mean down to the minimum's low end, that which the prior of hidden patches adds."""
        low = self.minimum.low
        return (self.smooth_minimum.low - low) / (self.mean - low) if self.mean > low else 0.0

    @property
    def readings_to_settle(self) -> int:
        """How many more, evenly spread and finding nothing, leave a 5% chance that a hidden patch is the minimum."""
        scans = self._scans
        governs = scans.minima < scans.smooth_minima.min(axis=1, keepdims=True)
        # Many parts may each add a little.
        whole, matters = governs.any(axis=1).mean(), governs.any(axis=0)
        return sum(part.patches.readings_to_settle(whole) for part in compress(scans.parts, matters) if part.patches)

    @property
    def minimum_place(self) -> dict[str, float]:
        """Its likeliest ``x`` and ``y``, and the ``chance`` that it lies within a tenth of the area's size."""
        places = self._scans.places[np.arange(len(self.minima)), self._scans.minima.argmin(axis=1)]
        embed = Variogram(sill=1, range=self.region.area.sides.max() / 10, periods=self._cells.periods).embed
        tree = KDTree(embed(places * self._cells.apart))
        near = tree.query_ball_point(tree.data[tree.query_ball_point(tree.data, 1, return_length=True).argmax()], 1)
        spots, counts = np.unique(places[near], axis=0, return_counts=True)
        x, y = spots[counts.argmax()].tolist()
        return {"x": x, "y": y, "chance": len(near) / len(places)}

    @cached_property
    def parts(self) -> pd.DataFrame:
        """A row for each separate tube or strip, with the ``y`` of its lowest reading. Empty for one surface."""
        scans, cells, rows = self._scans, self._cells, {}
        for at, name in enumerate(self.survey.parts):
            lowest = scans.parts[at].lowest
            rows[name] = {
                **{f"mean_{level}": value for level, value in estimate(scans.means[:, at])._asdict().items()},
                **{f"minimum_{level}": value for level, value in estimate(scans.minima[:, at])._asdict().items()},
                "lowest_reading": cells.lowest[lowest],
                "y": cells.points[lowest, 1],
                "lost_echoes": int(cells.is_lost[cells.part == at].sum()),
                "pf": math.nan if self.region.limit is None else np.mean(scans.minima[:, at] <= self.region.limit),
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("part")

    @property
    def pf(self) -> float:
        """The chance that the wall is at or below the limit somewhere. Without a limit, NaN."""
        return math.nan if self.region.limit is None else float(np.mean(self.minima <= self.region.limit))

    @cached_property
    def map(self) -> xr.Dataset:
        """By y and x: ``thickness``, the ``standard_deviation`` of a reading, and with a limit ``chance_below``."""
        cells, limit = self._cells, self.region.limit
        thickness, deviation = np.full((2, len(cells.centres)), np.nan)
        kriged = cells.unread if cells.is_scan else np.flatnonzero(cells.part >= 0)
        if cells.is_scan:  # it is its own map
            is_read = cells.reading >= 0
            thickness[is_read], deviation[is_read] = cells.values[cells.reading[is_read]], self.variogram.nugget**0.5
        if len(kriged):
            near = None if len(self.points) <= _MOST_EXACT and len(kriged) < 50_000 else kriging.NEIGHBOURS
            points, targets = self.points * cells.apart, cells.centres[kriged] * cells.apart
            found = kriging.krige(self.variogram, points, cells.residuals, targets, neighbours=near)
            thickness[kriged], deviation[kriged] = (
                found.mean + cells.levels[cells.part[kriged]],
                found.reading_variance**0.5,
            )
        fields = {"thickness": thickness, "standard_deviation": deviation}
        if limit is not None:
            again = special.ndtr((limit - cells.values[cells.reading]) / self.variogram.noise**0.5)
            below = np.where(cells.part < 0, np.nan, np.where(cells.reading < 0, self._scans.below, again))
            below[self.region.cells_of(self.points[cells.is_inside & (cells.lowest <= limit)], cells.periods)] = 1
            fields["chance_below"] = below
        return self._on_cells(fields)

    def _on_cells(self, fields: Mapping[str, np.ndarray]) -> xr.Dataset:
        across, down = self.region.shape
        coords = {"x": self._cells.centres[:across, 0], "y": self._cells.centres[::across, 1]}
        return xr.Dataset({name: (("y", "x"), each.reshape(down, across)) for name, each in fields.items()}, coords)

    @cached_property
    def plan(self) -> pd.DataFrame:
        """Further readings (x, y), best first, each with the mean's ``standard_error`` once it is made."""
        if self._is_tiled:
            points, left = self._tiling.best_points(_MOST_PLANNED_LOCALLY)
        elif self._is_exact:
            area, system = self.region.area, kriging.System(self.variogram, *self._nearby)
            choice = design.Candidates(system, area, area.centres(area.shape(_CANDIDATES)))
            points, variances = design.best_points(choice, _MOST_PLANNED)
            left = variances / (choice.mean_variance or 1)
        else:  # the widest gaps, each of which gains at least its own cell's share
            gaps = self.map.to_dataframe().reset_index().iloc[self._cells.unread]
            gaps = self._spread(gaps.sort_values("standard_deviation", ascending=False), _MOST_PLANNED_LOCALLY)
            gains = (gaps["standard_deviation"].to_numpy() / (self._cells.part >= 0).sum()) ** 2
            points, left = gaps[["x", "y"]].to_numpy(), (1 - gains.cumsum() / (self.standard_error**2 or 1)).clip(0)
        # The plan is for the central variogram, so it is scaled to start from the error over all of them.
        errors = np.sqrt(self._common_error**2 + (self.standard_error**2 - self._common_error**2) * left)
        return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "standard_error": errors})

    def readings_needed(self, standard_error: Length) -> int | None:
        """How many more readings bring the mean's standard error down to this, or None if the surveys' bias is greater.

        Past the end of the `plan` the error is taken to fall as one over the root of the count, which errs high.
        """
        wanted = wanted_error(self.survey, standard_error)
        errors = np.append(self.standard_error, self.plan["standard_error"])
        if errors[-1] <= wanted:
            return int(np.argmax(errors <= wanted))
        if wanted <= self._common_error:
            return None
        excess = (errors[-1] ** 2 - self._common_error**2) / (wanted**2 - self._common_error**2)
        return math.ceil((len(self.points) + len(self.plan)) * excess) - len(self.points)

    def thin_spots(self, count: int = 5) -> pd.DataFrame:
        """The cells whose thickness could be least (``low``, the 5% point), kept apart from one another."""
        cells = self.map.to_dataframe().reset_index().dropna(subset="thickness")
        cells = cells.assign(low=cells["thickness"] - 1.645 * cells["standard_deviation"]).sort_values("low")
        return self._spread(cells, count)[["x", "y", "thickness", "low"]].reset_index(drop=True)

    def _spread(self, cells: pd.DataFrame, count: int) -> pd.DataFrame:
        """The first of them that lie a tenth of the area's size apart."""
        places, left, chosen = cells[["x", "y"]].to_numpy() * self._cells.apart, np.arange(len(cells)), list[int]()
        while len(left) and len(chosen) < count:
            chosen.append(left[0])
            left = left[np.hypot(*(places[left] - places[left[0]]).T) > self.region.area.sides.max() / 10]
        return cells.iloc[chosen]

    @cached_property
    def empirical(self) -> pd.DataFrame:
        """The empirical semivariogram, over all directions."""
        return variography.seen(self.variogram, self.points * self._cells.apart, self._cells.residuals).drop(
            columns="direction"
        )

    @cached_property
    def least_squares(self) -> Variogram | None:
        """The same form of variogram, fitted to the empirical one; None where there are too few pairs."""
        return variography.refitted(self.variogram, self.points * self._cells.apart, self._cells.residuals)

    def variogram_check(self) -> Check:
        """Whether a variogram that was given allows for as much scatter as the readings show."""
        return scatter_check(self.variogram, self.empirical, len(self.points))

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            [self.mean_estimate, self.minimum], pd.Index(["mean", "minimum"], name=self.survey.units["thickness"].label)
        )

    def __repr__(self) -> str:
        return self._text(self.table.to_string())

    def _repr_html_(self) -> str:
        return self._html(self.table)
