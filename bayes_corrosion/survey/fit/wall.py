"""What a survey says of the whole area: its mean, its minimum, its map, and where to measure next."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, special

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.inference.draws import Estimate, estimate
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.spatial import design, kriging
from bayes_corrosion.spatial.simulation import Path, Simulation
from bayes_corrosion.spatial.variogram import Variogram
from bayes_corrosion.survey.checks import coverage_checks, minimum_check, scatter_check
from bayes_corrosion.survey.fit import variography
from bayes_corrosion.survey.model.region import Region, wanted_error
from bayes_corrosion.survey.read.spots import Length, Survey

_MOST_EXACT = 1500  # readings; past this, local neighbourhoods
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
    """

    def __init__(
        self,
        survey: Survey,
        variogram: Variogram | Sequence[Variogram],
        *,
        area: Sequence[Length] | None = None,
        limit: Length | None = None,
        resolution: Length | None = None,
        seed: int = 0,
    ) -> None:
        self.survey, self.region, self._seed = survey, Region.parse(survey, area, limit, resolution), seed
        unit, length = survey.units["thickness"].factor, survey.units["length"].factor
        self.points, self.values = survey.points / length, survey.table["thickness"].to_numpy() / unit
        given = [variogram] if isinstance(variogram, Variogram) else variogram
        periods = np.divide(survey.periods, length)
        self.variograms = [replace(each, periods=tuple(periods.tolist())) for each in given]
        self.variogram = variography.central(self.variograms)
        self._nodes, self._is_exact = self.region.area.centres(self.region.shape), len(self.points) <= _MOST_EXACT
        is_inside = self.region.holds(self.points, periods)
        self._measured = self.points[is_inside], survey.table["lowest"].to_numpy()[is_inside] / unit
        self.checks = (
            minimum_check(self.region.step, survey.units["length"].label, is_inside.sum() < len(self._nodes) / 2),
            *coverage_checks(self.region.area.sides, self.points, self.variogram.range, bool(is_inside.any())),
        )

    @cached_property
    def _path(self) -> Path:
        return Path(self.variogram, self.points, self._nodes, generator(self._seed, 3))

    @cached_property
    def _simulated(self) -> tuple[np.ndarray, np.ndarray, list[kriging.BlockMean]]:
        """Each draw's minimum, each cell's chance of being below the limit, and each variogram's mean."""
        cells, rng = len(self._nodes), generator(self._seed, 4)
        variograms = variography.spread_over(self.variograms, np.clip(200_000 / cells, 4, 40))
        draws = np.clip(2e7 / cells, 200, 2000)
        minima, below, means, batch = [], np.zeros(cells), [], max(1, 5_000_000 // cells)
        for variogram in variograms:
            simulation, count = Simulation(variogram, self._path, self.values), int(draws / len(variograms))
            means.append(simulation.block_mean())
            for done in range(0, count, batch):
                walls = simulation.sample(min(batch, count - done), rng)
                minima += walls.min(axis=0).clip(0, self._measured[1].min(initial=np.inf)).tolist()
                below += (walls <= (self.region.limit or 0)).sum(axis=1)
        return np.array(minima), below / len(minima), means

    @cached_property
    def _means(self) -> np.ndarray:
        """The block mean and its variance, for each of several variograms."""
        if not self._is_exact:
            return np.transpose(self._simulated[2])
        variograms = variography.spread_over(self.variograms, np.clip(10_000 / len(self.points), 10, 100))
        return np.transpose(
            [kriging.block_mean(each, self.points, self.values, self.region.area) for each in variograms]
        )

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
        return float(self._measured[1].min()) if len(self._measured[1]) else math.nan

    @property
    def minima(self) -> np.ndarray:
        """Draws of the least thickness that a full scan would read."""
        return self._simulated[0]

    @property
    def minimum(self) -> Estimate:
        return estimate(self.minima)

    @property
    def pf(self) -> float:
        """The chance that the wall is at or below the limit somewhere. Without a limit, NaN."""
        return math.nan if self.region.limit is None else float(np.mean(self.minima <= self.region.limit))

    @cached_property
    def map(self) -> xr.Dataset:
        """By y and x: ``thickness``, the ``standard_deviation`` of a reading, and with a limit ``chance_below``."""
        near = None if self._is_exact and len(self._nodes) < 50_000 else kriging.NEIGHBOURS
        kriged = kriging.krige(self.variogram, self.points, self.values, self._nodes, neighbours=near)
        fields = {"thickness": kriged.mean, "standard_deviation": np.sqrt(kriged.reading_variance)}
        if self.region.limit is not None:
            fields["chance_below"], (points, lowest) = self._simulated[1].copy(), self._measured
            fields["chance_below"][
                self.region.cells_of(points[lowest <= self.region.limit], self.variogram.periods)
            ] = 1
        across, down = self.region.shape
        coords = {"x": self._nodes[:across, 0], "y": self._nodes[::across, 1]}
        return xr.Dataset({name: (("y", "x"), each.reshape(down, across)) for name, each in fields.items()}, coords)

    @cached_property
    def plan(self) -> pd.DataFrame:
        """Further readings (x, y), best first, each with the mean's ``standard_error`` once it is made."""
        area = self.region.area
        if self._is_exact:
            system = kriging.System(self.variogram, self.points, self.values)
            choice = design.candidates(system, area, area.centres(area.shape(_CANDIDATES)))
        else:
            simulation = Simulation(self.variogram, self._path, self.values)
            choice = design.Candidates(
                self._nodes,
                self.map["standard_deviation"].to_numpy().ravel() ** 2,
                simulation.with_mean(),
                simulation.block_mean().variance,
                lambda at: simulation.covariance_with(np.eye(1, len(self._nodes), at)[0]),
            )
        points, variances = design.best_points(choice, _MOST_PLANNED if self._is_exact else _MOST_PLANNED_LOCALLY)
        # The plan is for the central variogram, so it is scaled to start from the error over all of them.
        errors = self.standard_error * np.sqrt(variances / (choice.mean_variance or 1))
        return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "standard_error": errors})

    def readings_needed(self, standard_error: Length) -> int:
        """How many more readings bring the mean's standard error down to this.

        Past the end of the `plan` the error is taken to fall as one over the root of the count, which errs high.
        """
        wanted = wanted_error(self.survey, standard_error)
        errors = np.append(self.standard_error, self.plan["standard_error"])
        if errors[-1] <= wanted:
            return int(np.argmax(errors <= wanted))
        return math.ceil((len(self.points) + len(self.plan)) * (errors[-1] / wanted) ** 2) - len(self.points)

    def thin_spots(self, count: int = 5) -> pd.DataFrame:
        """The cells whose thickness could be least (``low``, the 5% point), kept apart from one another."""
        cells = self.map.to_dataframe().reset_index()
        cells = cells.assign(low=cells["thickness"] - 1.645 * cells["standard_deviation"]).sort_values("low")
        apart = self.region.area.sides.max() / 10
        chosen: list[pd.Series] = []
        while len(cells) and len(chosen) < count:
            chosen.append(cells.iloc[0])
            cells = cells[np.hypot(cells["x"] - chosen[-1]["x"], cells["y"] - chosen[-1]["y"]) > apart]
        return pd.DataFrame(chosen)[["x", "y", "thickness", "low"]].reset_index(drop=True)

    @cached_property
    def empirical(self) -> pd.DataFrame:
        """The empirical semivariogram, over all directions."""
        return variography.seen(self.variogram, self.points, self.values).drop(columns="direction")

    @cached_property
    def least_squares(self) -> Variogram | None:
        """The same form of variogram, fitted to the empirical one; None where there are too few pairs."""
        return variography.refitted(self.variogram, self.points, self.values)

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
