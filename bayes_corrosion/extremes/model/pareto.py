"""Every pit deeper than a threshold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import number
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.extremes.model.tail import SCALE, SHAPE, TailProblem
from bayes_corrosion.extremes.read import DeepPits
from bayes_corrosion.inference.model import Model, Values, require_readings

_RATE = Prior(
    "rate", lognormal(median=5, sigma=2.5), "", "A patch holds from a tenth to hundreds of pits past the threshold."
)
_FEWEST = 3


@dataclass(frozen=True, kw_only=True)
class Pareto(Model):
    """A patch holds on average ``rate`` pits deeper than the ``threshold``, by a generalised Pareto excess.

    The table must list every pit past the threshold. That is a depth such as ``"1.5 mm"``; by default the median.
    If the table names no patches, all that was inspected is one patch.
    """

    threshold: str | None = None

    family, name, title = "extremes", "pareto", "A generalised Pareto distribution"

    def bind(self, readings: DeepPits) -> "ParetoProblem":
        require_readings(readings, DeepPits, self, "extremes.read_deep_pits")
        return ParetoProblem(self, readings)


class ParetoProblem(TailProblem):
    def __init__(self, model: Pareto, readings: DeepPits) -> None:
        table, unit = readings.table, readings.units["depth"]
        given = model.threshold
        self.threshold = (
            float(table["depth"].median()) if given is None else parse_quantity(given, ("length",), "--threshold")[0]
        )
        rows = table[table["depth"] > self.threshold * (1 + 1e-12)]
        if len(rows) < _FEWEST or self.threshold < 0:
            raise InputError(
                f"--threshold must be at least zero, with {_FEWEST} or more depths past it; there are {len(rows)}."
            )
        if (rows["bound"] < 0).any():
            raise InputError("A depth with '<', or of zero, lies past the threshold. Raise --threshold above it.")
        super().__init__(model, readings, rows, [_RATE, SCALE, SHAPE])
        self.seen = seen = table.drop_duplicates(["patch", "time"]).sort_values(["time", "patch"])
        self._seen_times, self._seen_areas = seen["time"].to_numpy(), seen["area"].to_numpy()
        self._seen_weights = seen["patch"].map(self.worth).fillna(1.0).to_numpy(dtype=float)
        self.size = len(rows)
        whole = (
            "the patches that the table names"
            if table["patch"].any()
            else "one patch, so the area ratio is to all of it"
        )
        message = (
            f"{len(rows):,} of {len(table):,} pits are deeper than {number(self.threshold / unit.factor)} "
            f"{unit.label}. What was inspected is taken as {whole}."
        )
        if not given:
            message += " That is the median: try others with --threshold."
        self.notes.append(Check("threshold", "ok" if given else "warning", message))

    def location(self, values: Values) -> float:
        return self.threshold

    @property
    def patches(self) -> float:
        return float(self._seen_areas[~(self._seen_times < self.last_time)].sum())

    def data(self) -> dict[str, Any]:
        """Rows past the last have no weight."""
        padded = {name: np.resize(each, self.size) for name, each in super().data().items()}
        return padded | {"weights": np.pad(self.weights, (0, self.size - len(self.weights)))}

    def rebound(self, readings: DeepPits) -> "ParetoProblem":
        """The threshold is part of the design. The number of pits is not, so the graph gets rows to spare."""
        problem = replace(self.model, threshold=f"{self.threshold!r} mm").bind(readings)
        problem.size = problem.size if problem.is_censored else 4 ** int(np.ceil(np.log2(max(problem.size, 64)) / 2))
        return problem

    def log_likelihood(self, xp: Any, values: Values) -> Any:
        """A Poisson process in depth. Each pit bears an equal share of the chance that there were no more."""
        expected = self.deeper(xp, values, self.threshold, self._seen_times) * (self._seen_areas * self._seen_weights)
        own = self.log_intensity(xp, values)
        if self.is_censored:
            own = xp.where(self.bounds > 0, xp.log(self.deeper(xp, values, self.observed, self.times) + 1e-300), own)
        return self.weights * own - expected.sum(axis=-1, keepdims=True) / self.size

    def levels(self, values: Values) -> np.ndarray:
        return 1 - np.divide(*(self.deeper(np, values, depth, self.times) for depth in (self.observed, self.threshold)))

    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        shares = rng.uniform(size=(len(values["scale"]), len(self.observed)))
        return self.depth_exceeded_by(values, shares * self.deeper(np, values, self.threshold, self.times), self.times)

    def guesses(self) -> dict[str, float]:
        return {
            "rate": len(self.observed) / self._seen_areas.sum(),
            "scale": float(self.observed.mean() - self.threshold),
        }
