"""A variogram's posterior."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.inference.model_fit import ModelFit
from bayes_corrosion.spatial import Variogram
from bayes_corrosion.survey.fit.ageing_wall import AgeingWall
from bayes_corrosion.survey.fit.wall import Wall
from bayes_corrosion.survey.read.history import History
from bayes_corrosion.survey.read.reader import Length, Survey, read_history
from bayes_corrosion.survey.simulate import simulate_survey


class SurveyFit(ModelFit):
    """A variogram fitted to a thickness survey, or a field of rates fitted to several."""

    family = "survey"
    readings: Survey
    read = staticmethod(read_history)
    simulate = staticmethod(simulate_survey)

    @staticmethod
    def restore_readings(saved: Mapping[str, Any]) -> Survey:
        return (History if "years" in saved else Survey).from_dict(saved)

    @property
    def format_version(self) -> int:
        return 2 if isinstance(self.readings, History) or self.readings.lost or self.readings.parts else 1

    @cached_property
    def variograms(self) -> list[Variogram]:
        """Up to 500 draws, in the survey's own units."""
        draws = thinned(self.draws, 500)
        return [
            self.problem.variogram(dict(zip(draws, draw, strict=True))) for draw in zip(*draws.values(), strict=True)
        ]

    def wall(
        self,
        area: Sequence[Length] | None = None,
        limit: Length | None = None,
        resolution: Length | None = None,
        patches: bool = True,
        horizon: Length | None = None,
        at: Sequence[Length] = (),
    ) -> Wall:
        """The mean, the minimum, the maps and the best next points. The arguments are those of `survey.Wall`.

        Of several surveys it is an `AgeingWall`, which looks a ``horizon`` past the latest (by default 50 years), and
        also ``at`` the given times.
        """
        options: dict[str, Any] = {"area": area, "limit": limit, "resolution": resolution, "patches": patches}
        if isinstance(self.readings, History):
            return AgeingWall(
                self.problem, self.draws, self.variograms, horizon, at, seed=self.sampling.seed, **options
            )
        refuse_forecast(horizon, at)
        return Wall(self.readings, self.variograms, seed=self.sampling.seed, **options)


def refuse_forecast(horizon: Length | None, at: Sequence[Length]) -> None:
    if horizon is not None or len(at):
        raise InputError(
            "A forecast needs surveys of two or more dates or ages, fitted together. Add the others, or leave out "
            "--horizon and --at."
        )
