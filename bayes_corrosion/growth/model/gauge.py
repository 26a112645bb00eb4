"""The measuring instrument: its random error and its bias."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.gauge_error import parse_gauge_error
from bayes_corrosion.core.units import PLAIN
from bayes_corrosion.growth.read.pairs import read_pairs
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.sheets import Source

_FEWEST_PAIRS = 8


@dataclass(frozen=True)
class Gauge:
    """``reading = offset + gain * true + noise``, with noise of standard deviation ``error``, all in mm.

    Make one with `from_error` or `calibrate`.
    """

    error: float
    offset: float = 0.0
    gain: float = 1.0
    unitless: bool = False
    #: What is known of the calibration: its source, size, range and standard errors.
    calibration: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if not (self.error >= 0 and self.gain > 0):
            raise InputError("A gauge's error cannot be negative, and its gain must be above zero.")

    @classmethod
    def from_error(cls, error: str | float) -> "Gauge":
        """An unbiased gauge, by its standard deviation (``"0.1 mm"``) or a tolerance (``"±0.5 mm at 80%"``)."""
        value, unit = parse_gauge_error(error, ("length", "unitless"), PLAIN)
        return cls(value, unitless=unit.kind == "unitless")

    @classmethod
    def calibrate(cls, source: Source, *, unit: str | None = None, **table_options: Any) -> "Gauge":
        """Calibrate from a table of paired ``field`` and ``true`` (or ``laboratory``) values.

        The gauge is the regression of field on true values, which is what a likelihood needs. The reverse
        line, the best correction of one reading taken alone, is kept as ``calibration["true_on_field"]``.
        ``table_options`` are ``sheet``, ``columns``, ``decimal`` and ``encoding``, as in `read_readings`.
        """
        pairs = read_pairs(source, unit, TableOptions(**table_options))
        count = len(pairs.true)
        if count < _FEWEST_PAIRS or np.ptp(pairs.true) == 0 or np.ptp(pairs.field) == 0:
            raise InputError(
                f"{pairs.source}: a calibration needs {_FEWEST_PAIRS} or more pairs over a range of values, "
                f"and has {count}. Add pairs, or give --gauge-error instead."
            )
        line, reverse = stats.linregress(pairs.true, pairs.field), stats.linregress(pairs.field, pairs.true)
        if line.slope < 4 * line.stderr:
            raise InputError(
                f"{pairs.source}: the field values hardly follow the true ones (correlation {line.rvalue:.2f}). "
                "Check the columns, or add pairs over a wider range."
            )
        error = math.sqrt(np.sum((pairs.field - line.intercept - line.slope * pairs.true) ** 2) / (count - 2))
        calibration = {
            "source": pairs.source,
            "pairs": count,
            "centre": float(pairs.true.mean()),
            "field_range": [float(pairs.field.min()), float(pairs.field.max())],
            "gain_error": float(line.stderr),
            "true_on_field": [float(reverse.intercept), float(reverse.slope)],
            "dropped": pairs.dropped.message,
        }
        return cls(error, float(line.intercept), float(line.slope), pairs.unit.kind == "unitless", calibration)

    def correct(self, reading: Any) -> Any:
        return (reading - self.offset) / self.gain

    def display(self, true: Any) -> Any:
        return self.offset + self.gain * true

    def blur(self, corrected: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """Add the calibration's own uncertainty, given two standard normals for each row of ``corrected``."""
        if self.calibration is None:
            return corrected
        level = self.error / math.sqrt(self.calibration["pairs"]) * normals[:, :1]
        tilt = self.calibration["gain_error"] * normals[:, 1:] * (corrected - self.calibration["centre"])
        return corrected + (level + tilt) / self.gain

    def require_fit_for(self, readings: Readings) -> None:
        if self.error and self.unitless != (readings.unit.kind == "unitless"):
            example = '"0.1 mm"' if self.unitless else '"0.1"'
            raise InputError(
                f"The gauge and the readings ({readings.unit.label or 'no unit'}) are in different kinds of unit. "
                f"Give the gauge error in the readings' kind, such as {example}."
            )


def gauge_checks(gauge: Gauge | None, readings: Readings) -> list[Check]:
    if gauge is None:
        message = (
            "The data cannot separate gauge error from real scatter, so all scatter counts as real, which raises "
            "small failure probabilities. Give --gauge-error or --calibration to separate them."
        )
        return [Check("gauge_error", "warning", message)]
    factor, label = readings.unit.factor, readings.unit.label
    error = f"{gauge.error / factor:.3g} {label}".strip()
    message = f"A gauge error of {error} is kept out of the failure probability; any further scatter counts as real."
    if gauge.calibration is None:
        return [Check("gauge_error", "ok", message)]
    about = gauge.calibration
    line = (
        f"From {about['pairs']} pairs in {about['source']}: field = {gauge.offset / factor:.4g} + "
        f"{gauge.gain:.4g} × true. Readings are corrected for this bias. {about['dropped']}"
    )
    low, high = about["field_range"]
    outside = int((~readings.table["value"].between(low, high)).sum())
    if outside:
        line += f" {outside:,} readings lie outside the calibrated {low / factor:.4g} to {high / factor:.4g} {label}."
    return [Check("gauge_error", "ok", message), Check("calibration", "warning" if outside else "ok", line)]
