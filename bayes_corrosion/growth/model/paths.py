"""A growth problem with the draws of its posterior."""

from functools import cached_property

import numpy as np

from bayes_corrosion.growth.model.findings import Findings
from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.growth.model.spot import Spot
from bayes_corrosion.growth.model.troubles import CHANGE, CIRCUIT_CHANGE, Ahead, Event


class Paths:
    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.draws = problem, draws
        self.count = draw_count(draws)

    @cached_property
    def findings(self) -> Findings:
        return Findings(self.problem, self.draws)

    @cached_property
    def hazards(self) -> list[Ahead]:
        """Of changes yet to come, at a location and in a circuit."""
        return [self._ahead(CHANGE), self._ahead(CIRCUIT_CHANGE)]

    def _ahead(self, event: Event) -> Ahead:
        """The default is weighed against the file's own changes. A user may know of more, so any other holds."""
        problem = self.problem
        if not problem.has(event.hazard):
            return Ahead(0.0, 0.0)
        hazard = problem.fixed.get(event.hazard) or float(self.draws[event.hazard].mean())
        prior = Ahead.of(event.shares, hazard)
        if hazard != event.usual_hazard:
            return prior
        counts = np.array(
            [np.count_nonzero(self.draws[event.unknowns[0]] == kind) for kind in range(len(event.shares))]
        )
        first, last = problem.design.records(event.dimension)
        return prior.given(Ahead.of(counts, 1 / self.count), float(np.sum(last - first)))

    def spot(self, series: int) -> Spot:
        problem, draws = self.problem, self.draws
        return Spot(
            problem,
            problem.at(draws, series),
            problem.known_path(draws, series),
            series,
            problem.design.last_time[series],
            self.hazards,
        )
