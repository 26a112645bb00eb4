"""The readings, the models and the gauge that the settings of a growth study ask for."""

from pathlib import Path
from typing import Any

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.study import flag
from bayes_corrosion.growth.code_settings import CodeSettings
from bayes_corrosion.growth.limits.code import Code, Limit
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.selection import model_type
from bayes_corrosion.growth.read.reader import read_readings
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.study import AssessStudy, GrowthStudy


def read_file(study: GrowthStudy, path: Path) -> Readings:
    return read_readings(path, **study.reading_options("quantity", "unit", "density", "destructive"))


def limit_of(study: AssessStudy) -> Limit:
    given = study.model_dump(include=study.model_fields_set & CodeSettings.model_fields.keys())
    if study.code is not None:
        return Code(study.code, limit=study.limit, **given)
    for name in given:
        raise InputError(f"{flag(name)} has no use without --code. Give that too, such as --code b31.3.")
    return study.limit


def chosen_models(study: GrowthStudy) -> list[GrowthModel] | None:
    return [kind() for kind in dict.fromkeys(map(model_type, study.model))] or None


def fit_options(study: GrowthStudy) -> dict[str, Any]:
    """The keywords of `compare`."""
    return {"priors": study.prior, "gauge": _gauge(study), **study.sampling()}


def _gauge(study: GrowthStudy) -> Gauge | None:
    if study.calibration is None:
        if study.calibration_unit:
            raise InputError("--calibration-unit has no use without --calibration. Give both or neither.")
        return None if study.gauge_error is None else Gauge.from_error(study.gauge_error)
    if study.gauge_error is not None:
        raise InputError("--calibration measures the gauge error. Give that or --gauge-error, not both.")
    return Gauge.calibrate(study.calibration, unit=study.calibration_unit, decimal=study.decimal)
