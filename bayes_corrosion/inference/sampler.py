"""From a PyMC model to draws."""

import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayes_corrosion.errors import InputError
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.optimum import laplace
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.progress import Advance

_EXPAND_BATCH = 100


@dataclass(frozen=True)
class Target:
    """A `pm.Model`, the variables worth keeping from it, and starting values for some free variables.

    ``basis`` is a square root of the posterior's covariance in the unconstrained variables, if a guess at it is
    known. The default sampler then moves along its columns, and needs far fewer steps on a correlated posterior.
    With ``finds_basis`` it works one out from the curvature at the mode.
    """

    model: Any
    kept: list[str]
    start: dict[str, Any]
    basis: np.ndarray | None = None
    finds_basis: bool = False


@dataclass(frozen=True)
class Trace:
    posterior: xr.Dataset
    sample_stats: xr.Dataset


class Sampler:
    """Samples one model any number of times, also with other values in its `pm.Data`."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._compiled: _Compiled | None = None

    def compile(self) -> "_Compiled":
        if self._compiled is None:
            self._compiled = _Compiled(self.target)
        return self._compiled

    def sample(
        self,
        settings: Sampling,
        data: Mapping[str, np.ndarray] | None = None,
        advance: Advance = lambda _: None,
        thin: int = 1,
    ) -> Trace:
        """Sample with ``data`` in place of the model's own, keeping one draw in ``thin``."""
        if settings.sampler == "numpyro":
            return self.compile().sample(settings, data or {}, advance, thin)
        return self._sample_with_pymc(settings, data or {}, thin)

    def _sample_with_pymc(self, settings: Sampling, data: Mapping[str, np.ndarray], thin: int) -> Trace:
        import pymc as pm

        if importlib.util.find_spec(settings.sampler) is None:
            raise InputError(f"The sampler {settings.sampler} is not installed. Run: pip install {settings.sampler}")
        model = self.target.model
        original = {variable.name: variable.get_value() for variable in model.data_vars}
        pm.set_data({name: value for name, value in data.items() if name in original}, model=model)
        quiet = {"compute_convergence_checks": False, "progressbar": False}
        try:
            idata = pm.sample(
                settings.draws * thin,
                tune=settings.tune,
                chains=settings.chains,
                target_accept=settings.target_accept,
                random_seed=settings.seed,
                initvals=self.target.start,
                model=model,
                nuts_sampler=settings.sampler,
                **(quiet | dict(settings.options)),
            )
        finally:
            pm.set_data(original, model=model)
        groups = {
            name: compat.groups_of(idata)[name].thin(draw=thin).assign_coords(draw=np.arange(settings.draws))
            for name in ("posterior", "sample_stats")
        }
        statistics = groups["sample_stats"]
        numeric = [name for name, values in statistics.items() if values.dtype.kind in "biuf"]
        return Trace(groups["posterior"][self.target.kept].drop_attrs(), statistics[numeric].drop_attrs())


class _Compiled:
    """The model's log density and its kept variables, as JAX functions of one flat vector."""

    def __init__(self, target: Target) -> None:
        import jax

        from bayes_corrosion.compiling import compile_quickly, use_double_precision
        from bayes_corrosion.inference.nuts import Nuts

        self._target, model = target, target.model
        self._data = {variable.name: variable.get_value() for variable in model.data_vars}
        with compat.graph_work():
            from pymc.initial_point import make_initial_point_fn

            point = make_initial_point_fn(model=model, overrides=target.start)(0)
            log_density = self._to_jax([model.logp()])
            kept = self._to_jax(model.replace_rvs_by_values([model[name] for name in target.kept]))
        pieces = [np.asarray(point[variable.name], dtype=float) for variable in model.value_vars]
        start = np.concatenate([piece.ravel() for piece in pieces])
        ends, basis = np.cumsum([piece.size for piece in pieces]), target.basis

        def unpacked(position: Any, data: Mapping[str, Any]) -> list[Any]:
            values = [position[end - p.size : end].reshape(p.shape) for end, p in zip(ends, pieces, strict=True)]
            return [*values, *(data[name] for name in self._data)]

        def arguments(position: Any, data: Mapping[str, Any]) -> list[Any]:
            return unpacked(position if basis is None else start + basis @ position, data)

        if target.finds_basis:
            use_double_precision()
            slope = compile_quickly(
                jax.value_and_grad(lambda x, data: log_density(*unpacked(x, data))[0]), start, self._data
            )
            start, basis = laplace(lambda x: slope(x, self._data), start)
        self._start = start if basis is None else np.zeros_like(start)
        self._nuts = Nuts(lambda x, data: log_density(*arguments(x, data))[0], self._start.size, self._data)
        expand = jax.vmap(lambda x, data: kept(*arguments(x, data)), in_axes=(0, None))
        self._expand = compile_quickly(expand, np.zeros((_EXPAND_BATCH, self._start.size)), self._data)

    def _to_jax(self, outputs: list[Any]) -> Any:
        import pytensor.tensor as pt
        from pymc.sampling.jax import get_jaxified_graph
        from pytensor.graph.replace import graph_replace

        model = self._target.model
        inputs = {v: pt.tensor(dtype=v.dtype, shape=self._data[v.name].shape) for v in model.data_vars}
        outputs = graph_replace(outputs, inputs, strict=False)
        return get_jaxified_graph(inputs=[*model.value_vars, *inputs.values()], outputs=outputs)

    def sample(self, settings: Sampling, data: Mapping[str, np.ndarray], advance: Advance, thin: int) -> Trace:
        data = {name: np.asarray(data.get(name, value), dtype=value.dtype) for name, value in self._data.items()}
        records = self._nuts.sample(self._start, data, settings, advance, thin)
        positions = records.pop("position").reshape(-1, self._start.size)
        # Batches of one size share one compilation.
        rows = np.resize(np.arange(len(positions)), (-(-len(positions) // _EXPAND_BATCH), _EXPAND_BATCH))
        batches = [self._expand(positions[batch], data) for batch in rows]
        model, shape = self._target.model, (settings.chains, settings.draws)
        variables = {}
        for name, parts in zip(self._target.kept, zip(*batches, strict=True), strict=True):
            values = np.concatenate([np.asarray(part) for part in parts])[: len(positions)]
            dims = model.named_vars_to_dims.get(name) or [f"{name}_dim_{i}" for i in range(values.ndim - 1)]
            variables[name] = ("chain", "draw", *dims), values.reshape(shape + values.shape[1:])
        coords = {"chain": np.arange(settings.chains), "draw": np.arange(settings.draws)}
        used = {dim for dims, _ in variables.values() for dim in dims}
        labels = {dim: list(values) for dim, values in model.coords.items() if dim in used and values is not None}
        statistics = {name: (("chain", "draw"), values) for name, values in records.items()}
        return Trace(xr.Dataset(variables, coords | labels), xr.Dataset(statistics, coords))
