"""From corrosion readings to a posterior, a failure probability and a remaining life."""

import importlib
from typing import TYPE_CHECKING, Any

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
        physics,
        pitting,
        reliability,
        spatial,
        surrogates,
        survey,
    )
    from bayes_corrosion.app import plots
    from bayes_corrosion.core.bundled import example_path
    from bayes_corrosion.core.checks import Check
    from bayes_corrosion.core.distributions import lognormal
    from bayes_corrosion.core.errors import InputError
    from bayes_corrosion.growth.fit.backtesting import backtest
    from bayes_corrosion.growth.fit.comparison import Comparison
    from bayes_corrosion.growth.fit.result import Fit
    from bayes_corrosion.growth.read.reader import read_readings
    from bayes_corrosion.growth.read.record import Readings
    from bayes_corrosion.inference.calibration.check import check_calibration
    from bayes_corrosion.inference.fitting import compare, fit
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
    "load",
    "lognormal",
    "physics",
    "pitting",
    "plots",
    "read_readings",
    "reliability",
    "spatial",
    "surrogates",
    "survey",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Check": "core.checks",
    "InputError": "core.errors",
    "check_calibration": "inference.calibration.check",
    "example_path": "core.bundled",
    "lognormal": "core.distributions",
    "Readings": "growth.read.record",
    "read_readings": "growth.read.reader",
    "Comparison": "growth.fit.comparison",
    "Fit": "growth.fit.result",
    "backtest": "growth.fit.backtesting",
    "compare": "inference.fitting",
    "fit": "inference.fitting",
    "load": "inference.storage",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("bayes-corrosion")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"{__name__}.{'app.plots' if name == 'plots' else name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
