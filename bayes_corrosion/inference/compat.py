"""Every difference between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1."""

import functools
import importlib
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr


@functools.cache
def arviz() -> Any:
    """ArviZ, imported without the notice that 0.23 prints about its successor. Call it before importing PyMC."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            return importlib.import_module("arviz")
        except FileNotFoundError:  # the day's first imports race to rename one stamp file; the winner's serves all
            return importlib.import_module("arviz")


@functools.cache
def pymc_jax() -> Any:
    """`pymc.sampling.jax`, whose import would otherwise split the user's CPU into 100 JAX devices."""
    arviz()
    flags = os.environ.get("XLA_FLAGS")
    try:
        return importlib.import_module("pymc.sampling.jax")
    finally:
        if flags is None:
            os.environ.pop("XLA_FLAGS", None)
        else:
            os.environ["XLA_FLAGS"] = flags


def _is_first_generation() -> bool:
    return arviz().__version__.startswith("0.")


def to_idata(groups: Mapping[str, xr.Dataset]) -> Any:
    """ArviZ's own container: InferenceData or DataTree."""
    return arviz().InferenceData(**groups) if _is_first_generation() else xr.DataTree.from_dict(groups)


def groups_of(idata: Any) -> dict[str, xr.Dataset]:
    if isinstance(idata, xr.DataTree):
        return {name: child.to_dataset() for name, child in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def pointwise_loo(idata: Any) -> tuple[np.ndarray, np.ndarray, float]:
    """PSIS-LOO: each observation's log predictive density and Pareto k, and the effective parameter count."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Estimated shape parameter of Pareto")  # reported as a check
        warnings.filterwarnings("ignore", "The point-wise LOO is the same")  # true of a single reading
        groups = groups_of(idata)
        needed = {"posterior": groups["posterior"], "log_likelihood": groups["log_likelihood"].astype(float)}
        loo = arviz().loo(to_idata(needed), pointwise=True, reff=1.0)
    elpd, effective = (loo.loo_i, loo.p_loo) if _is_first_generation() else (loo.elpd_i, loo.p)
    return np.asarray(elpd), np.asarray(loo.pareto_k), float(effective)


@contextmanager
def graph_work() -> Iterator[None]:
    """Build and rewrite graphs without compiling C or Numba code, which JAX makes needless."""
    arviz()
    import pytensor

    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Loop fusion failed")
        warnings.filterwarnings("ignore", "Skipping .* Op")
        yield
