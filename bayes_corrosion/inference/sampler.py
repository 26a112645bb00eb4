"""From a PyMC model to draws."""

import copy
import functools
import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.optimum import laplace
from bayes_corrosion.inference.settings import Sampling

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


def as_data(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Each as `pm.Data` of the current model, with its shape known to the graph."""
    import pymc as pm
    import pytensor.tensor as pt

    return {name: pt.specify_shape(pm.Data(name, np.asarray(a, float)), np.shape(a)) for name, a in arrays.items()}


class Sampler:
    """Samples one model any number of times, also with other values in its `pm.Data`."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._compiled: _Compiled | None = None
        self._data: Mapping[str, Any] = {}
        self._frame: _Frame | None = None

    def compile(self) -> "_Compiled":
        if self._compiled is None:
            self._compiled = _Compiled(self.target)
        return self._compiled

    def swapped(self, data: Mapping[str, Any], start: Mapping[str, Any], basis: np.ndarray | None = None) -> "Sampler":
        """One for other data of the same shapes, with a start and a basis that suit them. It shares any compilation."""
        other = copy.copy(self)
        start = self.target.start | {name: value for name, value in start.items() if name in self.target.start}
        other.target, other._data, other._frame = replace(self.target, start=start, basis=basis), data, None
        return other

    def sample(
        self,
        settings: Sampling,
        data: Mapping[str, np.ndarray] | None = None,
        advance: Advance = lambda _: None,
        thin: int = 1,
    ) -> Trace:
        """Sample with ``data`` in place of the model's own, keeping one draw in ``thin``."""
        data = {**self._data, **(data or {})}
        if settings.sampler != "numpyro":
            return self._sample_with_pymc(settings, data, thin)
        if self._frame is None:
            self._frame = self.compile().frame(self.target, self._data)
        return self.compile().sample(settings, data, self._frame, advance, thin)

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


class _Frame(NamedTuple):
    """The sampler's position x stands for ``origin + basis @ x`` in the unconstrained variables."""

    origin: np.ndarray
    basis: np.ndarray | None


class _Compiled:
    """The model's log density and its kept variables, as JAX functions of one flat vector."""

    def __init__(self, target: Target) -> None:
        import jax

        from bayes_corrosion.core.compiling import compile_quickly, use_double_precision
        from bayes_corrosion.inference.nuts import Nuts

        self._target, model = target, target.model
        self._data = {variable.name: variable.get_value() for variable in model.data_vars}
        with compat.graph_work():
            from pymc.initial_point import make_initial_point_fn

            point = make_initial_point_fn(model=model, overrides=target.start)(0)
            log_density = self._to_jax([model.logp()])
            kept = self._to_jax(model.replace_rvs_by_values([model[name] for name in target.kept]))
        pieces = [np.asarray(point[variable.name], dtype=float) for variable in model.value_vars]
        self._start = start = np.concatenate([piece.ravel() for piece in pieces])
        ends = np.cumsum([piece.size for piece in pieces])
        self._places = {
            rv.name: slice(end - piece.size, end) for rv, end, piece in zip(model.free_RVs, ends, pieces, strict=True)
        }

        def unpacked(position: Any, data: Mapping[str, Any]) -> list[Any]:
            values = [position[end - p.size : end].reshape(p.shape) for end, p in zip(ends, pieces, strict=True)]
            return [*values, *(data[name] for name in self._data)]

        def arguments(position: Any, given: tuple[Mapping[str, Any], _Frame]) -> list[Any]:
            data, (origin, basis) = given
            return unpacked(origin + (position if basis is None else basis @ position), data)

        use_double_precision()
        if target.finds_basis:
            with_gradient = jax.value_and_grad(lambda x, data: log_density(*unpacked(x, data))[0])
            self._with_gradient = compile_quickly(with_gradient, start, self._data)
        given = self._data, _Frame(start, np.eye(start.size) if target.finds_basis else target.basis)
        self._nuts = Nuts(lambda x, given: log_density(*arguments(x, given))[0], start.size, given)
        expand = jax.vmap(lambda x, given: kept(*arguments(x, given)), in_axes=(0, None))
        self._expand = compile_quickly(expand, np.zeros((_EXPAND_BATCH, start.size)), given)

    def frame(self, target: Target, data: Mapping[str, Any]) -> _Frame:
        """For the compiled target, or one that differs from it in its start and basis."""
        start, data = self._start.copy(), self._filled(data)
        if target is not self._target and target.start:
            moved = self._unconstrain(*(np.asarray(target.start[name], float) for name in self._target.start))
            for name, value in zip(self._target.start, moved, strict=True):
                start[self._places[name]] = np.ravel(value)
        if target.finds_basis:
            return _Frame(*laplace(lambda x: self._with_gradient(x, data), start))
        return _Frame(start, target.basis)

    @functools.cached_property
    def _unconstrain(self) -> Any:
        import pytensor

        model = self._target.model
        with compat.graph_work():
            given = {model[name]: model[name].type() for name in self._target.start}
            moved = [
                transform.forward(value, *rv.owner.inputs) if (transform := model.rvs_to_transforms[rv]) else value + 0
                for rv, value in given.items()
            ]
            return pytensor.function(list(given.values()), moved)

    def _filled(self, data: Mapping[str, Any]) -> dict[str, np.ndarray]:
        return {name: np.asarray(data.get(name, value), dtype=value.dtype) for name, value in self._data.items()}

    def _to_jax(self, outputs: list[Any]) -> Any:
        import pytensor.tensor as pt
        from pytensor.graph.replace import graph_replace

        model = self._target.model
        inputs = {v: pt.tensor(dtype=v.dtype, shape=self._data[v.name].shape) for v in model.data_vars}
        outputs = graph_replace(outputs, inputs, strict=False)
        return compat.pymc_jax().get_jaxified_graph(inputs=[*model.value_vars, *inputs.values()], outputs=outputs)

    def sample(self, settings: Sampling, data: Mapping[str, Any], frame: _Frame, advance: Advance, thin: int) -> Trace:
        given = self._filled(data), frame
        records = self._nuts.sample(np.zeros_like(self._start), given, settings, advance, thin)
        positions = records.pop("position").reshape(-1, self._start.size)
        # Batches of one size share one compilation.
        rows = np.resize(np.arange(len(positions)), (-(-len(positions) // _EXPAND_BATCH), _EXPAND_BATCH))
        batches = [self._expand(positions[batch], given) for batch in rows]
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
