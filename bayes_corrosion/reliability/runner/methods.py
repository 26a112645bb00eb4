"""Running one method of a reliability study at every time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.reliability.analysis import METHODS as AT_ONE_TIME
from bayes_corrosion.reliability.analysis import failure_probability
from bayes_corrosion.reliability.over_time import FailureCurve, counted_curve, failure_curve, joined, watched_steps
from bayes_corrosion.reliability.passage import first_passage
from bayes_corrosion.reliability.result import Reliability
from bayes_corrosion.reliability.runner.limit_states import Case
from bayes_corrosion.surrogates import Chaos, expand

METHODS = (*AT_ONE_TIME, "chaos", "resistance_integration", "up_crossing")
_SURROGATE_SAMPLES = 2_000_000
_TRIALS = 4  # few, since each run may be costly


@dataclass(frozen=True)
class Analysis:
    case: Case
    variables: Mapping[str, Any]
    correlation: Mapping[tuple[str, str], float]
    times: np.ndarray
    samples: int
    runs: int
    seed: int

    def require_possible(self, method: str) -> None:
        case = self.case
        possible = [*AT_ONE_TIME] if case.margin else ["monte_carlo"]
        if case.margin and not self.correlation:
            possible.append("chaos")
        if case.resistance:
            possible.append("up_crossing" if case.process else "resistance_integration")
        if method not in possible:
            raise InputError(f"The method {method} does not suit this limit state. Choose from: {', '.join(possible)}.")

    def curve(self, method: str) -> FailureCurve:
        case = self.case
        shared: dict[str, Any] = {"correlation": self.correlation, "seed": self.seed}
        if case.resistance and (case.process or method == "resistance_integration"):
            others = {name: value for name, value in self.variables.items() if name != "load"}
            how: dict[str, Any] = {"method": method, "samples": self.samples} if method == "monte_carlo" else {}
            return first_passage(
                case.resistance, others, case.process or self.variables["load"], self.times, **how | shared
            )
        if method == "monte_carlo":
            return failure_curve(self._margin, self.variables, self.times, samples=self.samples, **shared)
        return self._by_chaos() if method == "chaos" else self._time_by_time(method)

    def _margin(self, t: Any, **values: Any) -> Any:
        return self.case.margin(t=t, **values)  # type: ignore[misc]

    @cached_property
    def _steps(self) -> np.ndarray:
        """A built-in margin only falls. Any other may recover, so earlier times count too."""
        if self.case.variables or not self.case.has_time:
            return self.times
        return watched_steps(self._margin, Space(self.variables, self.correlation), self.times, _TRIALS)

    def _worst_margins(self, steps: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        return np.minimum.accumulate([self._margin(time, **values) for time in steps], axis=0)

    def _time_by_time(self, method: str) -> FailureCurve:
        def up_to(time: float) -> Reliability:
            steps = np.array([time]) if self.case.variables else self._steps[self._steps <= time]
            options: dict[str, Any] = {"method": method, "correlation": self.correlation, "seed": self.seed}
            return failure_probability(
                lambda **values: self._worst_margins(steps, values)[-1], self.variables, **options
            )

        return joined(self.times, [up_to(time) for time in self.times], method, duration)

    def expansion(self, model: Any) -> Chaos:
        """Every expansion of a study is on the same design, so they share its runs."""
        return expand(model, self.variables, runs=self.runs, seed=self.seed)

    def log_life(self) -> Chaos:
        return self.expansion(lambda **values: self._margin(1.0, **values))

    def _by_chaos(self) -> FailureCurve:
        """The interval moves the surrogate by its own cross-validated error, either way."""
        has_life, listed = self.case.life is not None, np.searchsorted(self._steps, self.times)
        chaos = (
            self.log_life()
            if has_life
            else self.expansion(lambda **values: self._worst_margins(self._steps, values)[listed].T)
        )
        sampled = chaos.sample(_SURROGATE_SAMPLES // (1 if has_life else 4), self.seed + 1)
        error = np.sqrt(chaos.error) * chaos.std
        margins = sampled[:, None] - np.log(np.maximum(self.times, 1e-300)) if has_life else sampled
        counts = [(margins <= shift).sum(axis=0) for shift in (0, -error, error)]
        middle, lower, upper = (counted_curve("chaos", self.times, each, 0 * each, len(margins)) for each in counts)
        checks = [*chaos.checks, *middle.checks[1:]]
        if middle.pf.min() < 1 / self.runs:
            message = (
                f"A probability under 1 in {self.runs} lies beyond the runs, where the expansion is untested. "
                "Confirm it by another method."
            )
            checks.append(Check("extrapolation", "warning", message))
        return replace(middle, low=lower.low, high=upper.high, calls=chaos.calls, checks=tuple(checks))
