"""From corrosion readings to a posterior, a failure probability and a remaining life."""

import importlib
from typing import TYPE_CHECKING, Any

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion import (
        chloride,
        decisions,
        diagnosis,
        extremes,
        gate,
        growth,
        imaging,
        inference,
        initiation,
        lifetime,
        physics,
        pipeline,
        pitting,
        reliability,
        spatial,
        surrogates,
        survey,
    )
    from bayes_corrosion.app import plots
    from bayes_corrosion.app.fitting import fit
    from bayes_corrosion.core.bundled import example_path
    from bayes_corrosion.core.checks import Check
    from bayes_corrosion.core.distributions import lognormal
    from bayes_corrosion.core.errors import InputError
    from bayes_corrosion.growth.fit.backtesting import backtest
    from bayes_corrosion.growth.fit.result import Comparison, Fit
    from bayes_corrosion.growth.read.reader import read_readings
    from bayes_corrosion.growth.read.record import Readings
    from bayes_corrosion.inference.calibration.check import check_calibration
    from bayes_corrosion.inference.comparing import compare
    from bayes_corrosion.inference.storage import load

__all__ = [
    "Check",
    "Comparison",
    "Fit",
    "InputError",
    "Readings",
    "backtest",
    "check_calibration",
    "chloride",
    "compare",
    "decisions",
    "diagnosis",
    "example_path",
    "extremes",
    "fit",
    "gate",
    "growth",
    "imaging",
    "inference",
    "initiation",
    "lifetime",
    "load",
    "lognormal",
    "physics",
    "pipeline",
    "pitting",
    "plots",
    "read_readings",
    "reliability",
    "spatial",
    "surrogates",
    "survey",
]

_public, _ = on_first_use(__name__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("bayes-corrosion")
    return _public(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
