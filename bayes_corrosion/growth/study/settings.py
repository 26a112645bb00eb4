"""The settings of the studies that fit growth models."""

from pathlib import Path
from typing import Any

from pydantic import Field

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.study import OneOrMany, ReadingsStudy
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.law import GrowthModel, model_type


class GrowthStudy(ReadingsStudy):
    model: OneOrMany[str] = Field(default_factory=list)
    prior: dict[str, str | float] = Field(default_factory=dict)
    gauge_error: str | float | None = None
    calibration: Path | None = None
    calibration_unit: str | None = None
    draws: int | None = None
    chains: int | None = None

    def models(self) -> list[GrowthModel] | None:
        return [kind() for kind in dict.fromkeys(map(model_type, self.model))] or None

    def fit_options(self) -> dict[str, Any]:
        """The keywords of `compare`."""
        return {"priors": self.prior, "gauge": self._gauge(), **self.model_dump(include={"seed", "draws", "chains"})}

    def _gauge(self) -> Gauge | None:
        if self.calibration is None:
            if self.calibration_unit:
                raise InputError("--calibration-unit has no use without --calibration. Give both or neither.")
            return None if self.gauge_error is None else Gauge.from_error(self.gauge_error)
        if self.gauge_error is not None:
            raise InputError("--calibration measures the gauge error. Give that or --gauge-error, not both.")
        return Gauge.calibrate(self.calibration, unit=self.calibration_unit, decimal=self.decimal)
