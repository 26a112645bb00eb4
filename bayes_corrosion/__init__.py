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
    from bayes_corrosion.bundled import example_path
    from bayes_corrosion.checks import Check
    from bayes_corrosion.distributions import lognormal
    from bayes_corrosion.errors import InputError
    from bayes_corrosion.fits import Comparison, Fit, backtest, compare, fit, load
    from bayes_corrosion.fits.calibration import check_calibration
    from bayes_corrosion.readings import Readings, read_readings
    from bayes_corrosion.report import plots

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
    "Check": "checks",
    "InputError": "errors",
    "check_calibration": "fits.calibration",
    "example_path": "bundled",
    "lognormal": "distributions",
    **dict.fromkeys(("Readings", "read_readings"), "readings"),
    **dict.fromkeys(("Comparison", "Fit", "backtest", "compare", "fit", "load"), "fits"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("bayes-corrosion")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"{__name__}.{'report.plots' if name == 'plots' else name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
