"""Every pit deeper than a threshold."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_corrosion.checks import Check
from bayes_corrosion.distributions import Prior, lognormal
from bayes_corrosion.errors import InputError
from bayes_corrosion.extremes.tail import SCALE, SHAPE, TailProblem
from bayes_corrosion.inference.model import Model, Values, require_readings
from bayes_corrosion.phrases import number
from bayes_corrosion.readings.deep_pits import DeepPits
from bayes_corrosion.units import parse_quantity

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
        seen = table.drop_duplicates(["patch", "time"])
        self._seen_times, self._seen_areas = seen["time"].to_numpy(), seen["area"].to_numpy()
        self._seen_weights = seen["patch"].map(self.worth).fillna(1.0).to_numpy(dtype=float)
        whole = (
            "the patches that the table names"
            if table["patch"].any()
            else "one patch, so the area ratio is to all of it"
        )
        message = (
            f"{len(rows):,} of {len(table):,} pits are deeper than {number(self.threshold / unit.factor)} "
            f"{unit.label}. What was inspected is taken as {whole}."
        )
        self.notes.append(
            Check(
                "threshold",
                "ok" if given else "warning",
                message + " That is the median: try others with --threshold." * (not given),
            )
        )

    def location(self, values: Values) -> float:
        return self.threshold

    @property
    def patches(self) -> float:
        return float(self._seen_areas[~(self._seen_times < self.last_time)].sum())

    def reach(self) -> tuple[np.ndarray, np.ndarray]:
        return np.append(self.observed, np.full(len(self._seen_times), self.threshold)), np.append(
            self.times, self._seen_times
        )

    def log_likelihood(self, xp: Any, values: Values) -> Any:
        """A Poisson process in depth. Each pit bears an equal share of the chance that there were no more."""
        expected = self.deeper(xp, values, self.threshold, self._seen_times) * (self._seen_areas * self._seen_weights)
        own = self.log_intensity(xp, values)
        if self.bounds.any():
            own = xp.where(self.bounds > 0, xp.log(self.deeper(xp, values, self.observed, self.times) + 1e-300), own)
        return self.weights * own - expected.sum(axis=-1, keepdims=True) / len(self.observed)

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
