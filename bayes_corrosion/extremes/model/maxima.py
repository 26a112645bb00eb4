"""The deepest pit of each patch."""

from typing import Any, Self

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Prior, lognormal
from bayes_corrosion.extremes.model.tail import SCALE, SHAPE, TailProblem
from bayes_corrosion.extremes.read import DeepPits
from bayes_corrosion.inference.model import Model, Values, require_readings
from bayes_corrosion.inference.optimum import maximise

_LOCATION = Prior("location", lognormal(median=1, sigma=2), "mm", "A patch's deepest pit is from 0.03 to 30 mm.")


class Gumbel(Model):
    """A patch's deepest pit is below x with the chance exp(−exp(−(x − location) / scale))."""

    family, name, title = "extremes", "gumbel", "A Gumbel distribution"

    def bind(self, readings: DeepPits) -> "MaximaProblem":
        require_readings(readings, DeepPits, self, "extremes.read_deep_pits")
        return MaximaProblem(self, readings)


class GEV(Gumbel):
    """The generalised extreme-value distribution. A ``shape`` above 0 is a heavier tail, and one below 0 a bound."""

    name, title = "gev", "A generalised extreme-value distribution"


class MaximaProblem(TailProblem):
    def __init__(self, model: Gumbel, readings: DeepPits) -> None:
        table = readings.table  # in order of depth at each time
        rows = table[(table["patch"] == "") | ~table.duplicated(["patch", "time"], keep="last")]
        defaults = [_LOCATION, SCALE, SHAPE] if isinstance(model, GEV) else [_LOCATION, SCALE]
        super().__init__(model, readings, rows, defaults)
        self.areas = rows["area"].to_numpy()
        if len(rows) < len(table):
            message = f"Of {len(table):,} depths, only the deepest of each patch was used: {len(rows):,} in all."
            self.notes.append(Check("maxima", "ok" if len(rows) > 2 else "warning", message))

    @property
    def patches(self) -> float:
        return float(self.areas[~(self.times < self.last_time)].sum())

    def log_likelihood(self, xp: Any, values: Values) -> Any:
        return self.weights * self._log_density(xp, values)

    def _log_density(self, xp: Any, values: Values) -> Any:
        deeper = self.areas * self.deeper(xp, values, self.observed, self.times)
        exact = self.log_intensity(xp, values) + xp.log(self.areas) - deeper
        if not self.is_censored:
            return exact
        return xp.where(self.bounds == 0, exact, xp.where(self.bounds < 0, -deeper, xp.log(1e-300 - xp.expm1(-deeper))))

    def levels(self, values: Values) -> np.ndarray:
        return np.exp(-self.areas * self.deeper(np, values, self.observed, self.times))

    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        pits = rng.exponential(size=(len(values["scale"]), len(self.observed))) / self.areas
        return self.depth_exceeded_by(values, pits, self.times)

    def data(self) -> dict[str, Any]:
        return super().data() | {"areas": self.areas}

    def with_data(self, data: Values) -> Self:
        other = super().with_data(data)
        other.areas = data["areas"]
        return other

    def guesses(self) -> dict[str, float]:
        depths = self.observed / self.growth({"exponent": 0.5}, self.times)
        return {"location": float(np.median(depths)), "scale": float(depths.std()) or float(depths[0]) / 10}

    def maximum_likelihood(self) -> dict[str, float] | None:
        """Of the Gumbel distribution, in mm, with every depth counted in full."""
        start = self.guesses()

        def values(point: np.ndarray) -> dict[str, float]:
            found = {
                "location": start["location"] + start["scale"] * point[0],
                "scale": start["scale"] * np.exp(point[1]),
            }
            return found | ({"exponent": point[2]} if self.grows else {})

        point, is_peak = maximise(lambda at: self._log_density(np, values(at)).sum(), [0, 0, 0.5][: 2 + self.grows])
        return {name: float(value) for name, value in values(point).items()} if is_peak else None
