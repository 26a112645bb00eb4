"""A growth problem with the draws of its posterior."""

from functools import cached_property

from bayes_corrosion.growth.model.findings import Findings
from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.growth.model.spot import Spot


class Paths:
    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.draws = problem, draws
        self.count = draw_count(draws)

    @cached_property
    def findings(self) -> Findings:
        return Findings(self.problem, self.draws)

    def spot(self, series: int) -> Spot:
        problem, draws = self.problem, self.draws
        return Spot(
            problem,
            problem.at(draws, series),
            problem.known_path(draws, series),
            series,
            problem.design.last_time[series],
        )
