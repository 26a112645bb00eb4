"""Gaussian process regression. Prediction runs in NumPy or JAX."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.surrogates import terms
from bayes_corrosion.surrogates.kernels import KERNELS, covariance, search
from bayes_corrosion.surrogates.training import finite, warn_if_outside

_FEW_RUNS, _MOST_RUNS = 60, 5000
_LENGTHS = 0.03, 300.0
_NOISES, _JITTER = (1e-10, 1e3), (1e-12, 1e-8)


def _is_jax(value: Any) -> bool:
    return type(value).__module__.startswith("jax")


def _require_double_precision() -> None:
    """The weights are large and cancel, and precision cannot be switched while JAX is tracing."""
    import jax

    if not jax.config.jax_enable_x64:
        raise InputError('JAX has been switched to single precision. Call jax.config.update("jax_enable_x64", True).')


@dataclass(frozen=True, eq=False, repr=False)
class GaussianProcess:
    """Outputs share their length scales, which are in the inputs' own units. Each keeps its own size."""

    names: tuple[str, ...]
    inputs: np.ndarray
    kernel: str
    length_scales: np.ndarray
    noise: float  # variance, over the signal's
    centre: np.ndarray
    amplitude: np.ndarray
    whitening: np.ndarray  # the inverse of the covariance's Cholesky factor
    weights: np.ndarray

    def predict(self, inputs: Any) -> tuple[Any, Any]:
        """The mean and standard deviation at ``inputs``: rows of values, or arrays by name.

        With JAX arrays this can be jitted and differentiated; traced values cannot be checked against the range.
        """
        is_named = hasattr(inputs, "keys")
        if missing := [name for name in self.names if is_named and name not in inputs]:
            raise InputError(f"No values were given for {', '.join(missing)}. Give every input by name.")
        columns, xp = [inputs[name] for name in self.names] if is_named else [inputs], np
        if any(map(_is_jax, [*columns, *(inputs if isinstance(inputs, list | tuple) else ())])):
            import jax.numpy as xp  # type: ignore[no-redef]

            _require_double_precision()
        arrays = [xp.atleast_1d(xp.asarray(each, dtype=float)) for each in columns]
        points = xp.stack(xp.broadcast_arrays(*arrays), axis=-1) if is_named else arrays[0]
        if points.shape[-1] != len(self.names) and len(self.names) > 1:
            raise InputError(f"Each point needs {len(self.names)} values, not {points.shape[-1]}.")
        points = points.reshape(-1, len(self.names))
        if "Tracer" not in type(points).__name__:
            warn_if_outside(np.asarray(points), self.inputs, self.names)
        return self.moments(points, xp)

    def moments(self, points: Any, xp: Any = np, with_deviation: bool = True) -> tuple[Any, Any]:
        origin = self.inputs.mean(axis=0)
        scaled = [(each - origin) / self.length_scales for each in (points, self.inputs)]
        cross = covariance(xp, scaled[0], scaled[1], self.kernel)
        mean = self.centre + xp.tensordot(cross, self.weights, 1)
        if not with_deviation:
            return mean, None
        left = xp.sqrt(xp.maximum(1 - ((cross @ self.whitening.T) ** 2).sum(axis=1), 1e-14))
        return mean, xp.tensordot(left, self.amplitude, 0)

    def log_likelihood(self, inputs: Any, observed: Any, error: Any) -> Any:
        """The log density of ``observed``, with the surrogate's own variance added to the measuring ``error``'s.

        It is a JAX function: give it to `numpyro.factor`, or through `pytensor.wrap_jax` to `pm.Potential`.
        Outputs and points count as independent, but repeats of one (further leading axes) share its surrogate error.
        """
        import jax
        import jax.numpy as jnp

        _require_double_precision()
        mean, deviation = self.predict(jax.tree.map(jnp.asarray, inputs))
        mean, deviation = (each[0] if len(each) == 1 else each for each in (mean, deviation))
        observed = jnp.asarray(observed)
        if observed.shape[observed.ndim - mean.ndim :] != mean.shape:
            raise InputError(
                f"The prediction has the shape {mean.shape}, so observed must end in that, not {observed.shape}."
            )
        residuals = (observed - mean).reshape(-1, *mean.shape)
        precision = jnp.broadcast_to(jnp.asarray(error, dtype=float) ** -2, observed.shape).reshape(residuals.shape)
        own = deviation**2 + self.noise * self.amplitude**2
        inflation = 1 + own * precision.sum(axis=0)
        shared = own * (precision * residuals).sum(axis=0) ** 2 / inflation - jnp.log(inflation)
        return (shared.sum() - (precision * residuals**2 + jnp.log(2 * np.pi / precision)).sum()) / 2

    def observe(self, name: str, inputs: Mapping[str, Any], observed: Any, error: Any) -> Any:
        """Add readings of the output, with a normal ``error``, to the current PyMC or NumPyro model.

        The surrogate's own error at each point and output is the unknown ``NAME_error``, which repeats (further leading
        axes of ``observed``) share. Each reading has its own log likelihood, for `az.loo` and `az.compare`.
        """

        def output(values: Mapping[str, Any], errors: Any) -> Any:
            mean, deviation = self.predict(values)
            return mean + errors * (deviation**2 + self.noise * self.amplitude**2) ** 0.5

        return terms.observe(name, output, inputs, (terms.count_of(inputs), *np.shape(self.centre)), observed, error)

    def __repr__(self) -> str:
        return f"A Gaussian process ({self.kernel}) of {', '.join(self.names)}, from {len(self.inputs):,} runs"


def fit_gaussian_process(
    inputs: Any, outputs: Any, *, kernel: str | None = None, noisy: bool = False
) -> GaussianProcess:
    """Fit by maximum likelihood. The units of the inputs and outputs have no effect. JAX is set to float64.

    Parameters
    ----------
    inputs
        A row for each run, a DataFrame, or arrays by name.
    outputs
        A value or a row of values for each run.
    kernel
        ``"squared_exponential"`` or ``"matern"`` (5/2). By default, whichever makes the data likelier.
    noisy
        Whether the outputs have noise to be estimated. Otherwise the fit passes through them, unless runs at one
        point differ.
    """
    from bayes_corrosion.core.compiling import use_double_precision

    use_double_precision()
    if kernel is not None and kernel not in KERNELS:
        raise unknown_choice("kernel", kernel, KERNELS)
    is_named = isinstance(inputs, Mapping) or hasattr(inputs, "columns")
    if is_named and len({np.shape(inputs[name]) for name in inputs}) != 1:
        raise InputError("Every input needs one value for each run. Give arrays of one length.")
    points = finite(np.transpose([inputs[name] for name in inputs]) if is_named else inputs, "inputs")
    points = points.reshape(len(points), -1)
    names = tuple(inputs) if is_named else tuple(f"input {index}" for index in range(points.shape[1]))
    outputs = finite(outputs, "outputs", len(points))
    if not 3 <= len(points) <= _MOST_RUNS:
        raise InputError(f"A Gaussian process takes from 3 to {_MOST_RUNS:,} runs, not {len(points):,}.")
    spread, size = (np.where(each.std(axis=0) > 0, each.std(axis=0), 1) for each in (points, outputs))
    # Rounded so that a change of units, which moves the last digits, cannot send the search elsewhere.
    scaled = [((each - each.mean(axis=0)) / scale).round(10) for each, scale in ((points, spread), (outputs, size))]
    # No curve passes through two values at one point.
    noisy = noisy or len(np.unique(np.column_stack(scaled), axis=0)) > len(np.unique(scaled[0], axis=0))
    noise, noises = (0.01, _NOISES) if noisy else (_JITTER[1], _JITTER)
    searches = [
        (search(scaled[0], scaled[1], name, (noise, length), noises, _LENGTHS), name)
        for name in ([kernel] if kernel else KERNELS)
        for length in ((1.0, 4.0) if len(points) <= _FEW_RUNS else (3.0,))  # with many runs there is one clear optimum
    ]
    best, chosen = min(searches, key=lambda pair: pair[0].loss)
    return condition(names, points, outputs, chosen, best.lengths * spread, best.noise)


def condition(
    names: tuple[str, ...], points: np.ndarray, outputs: np.ndarray, kernel: str, lengths: np.ndarray, noise: float
) -> GaussianProcess:
    """The process through these runs, for known hyperparameters."""
    scaled, noise = (points - points.mean(axis=0)) / lengths, max(noise, 1e-12)
    lower = np.linalg.cholesky(covariance(np, scaled, scaled, kernel) + noise * np.eye(len(points)))
    whitening, centre = linalg.solve_triangular(lower, np.eye(len(points)), lower=True), outputs.mean(axis=0)
    white = np.tensordot(whitening, outputs - centre, 1)
    amplitude = np.sqrt((white**2).mean(axis=0))
    return GaussianProcess(
        names, points, kernel, lengths, noise, centre, amplitude, whitening, np.tensordot(whitening.T, white, 1)
    )
