"""NumPyro's NUTS transition in one compiled loop that takes the data as an argument.

On models of this size compiling costs more than sampling. The loop is compiled once and then serves
every chain, the warm-up, a retry and a fit to other data of the same shape.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer.hmc import hmc
from numpyro.infer.util import ParamInfo

from bayes_corrosion.core.blas import usable_cores
from bayes_corrosion.core.compiling import compile_quickly, use_double_precision
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.inference.settings import Sampling

BLOCK = 25  # transitions per call of the compiled loop
_MAX_DEPTH = 10
_EARLY_DEPTH = 6
_FIRST_STEP = 0.2
_JITTER = 0.5
# Warm-up windows as shares of `tune`. The last one tunes the step size alone.
_WINDOWS = (1 / 12, 1 / 12, 1 / 6, 1 / 3, 1 / 3)
_DELAY, _SHRINKAGE, _FORGETTING = 10, 0.05, 0.75  # t0, gamma and kappa of dual averaging


class _Averaging(NamedTuple):
    """Dual averaging of the log step size, as in Hoffman and Gelman (2014), section 3.2."""

    log_step: Any
    mean_log_step: Any
    mean_shortfall: Any
    updates: Any
    centre: Any

    @classmethod
    def starting_at(cls, step: float) -> "_Averaging":
        log_step = np.float64(np.log(step))
        return cls(log_step, log_step, np.float64(0), np.int64(0), log_step)

    def after(self, shortfall: Any) -> "_Averaging":
        """``shortfall`` is the target acceptance less that of the latest transition."""
        count = self.updates + 1
        mean_shortfall = (1 - 1 / (count + _DELAY)) * self.mean_shortfall + shortfall / (count + _DELAY)
        log_step, weight = self.centre - count**0.5 / _SHRINKAGE * mean_shortfall, count**-_FORGETTING
        mean_log_step = (1 - weight) * self.mean_log_step + weight * log_step
        return _Averaging(log_step, mean_log_step, mean_shortfall, count, self.centre)


class _State(NamedTuple):
    position: Any
    averaging: _Averaging
    key: Any


class _Control(NamedTuple):
    variances: Any
    step: Any  # zero while the step size adapts
    target: Any
    is_early: Any  # far from the posterior, a deep tree is wasted


class Nuts:
    """Samples ``exp(log_density(position, data))`` over a flat, unconstrained position."""

    def __init__(self, log_density: Callable[[Any, Any], Any], size: int, data: Any) -> None:
        use_double_precision()
        self._log_density = log_density
        state = _State(np.zeros(size), _Averaging.starting_at(_FIRST_STEP), jax.random.PRNGKey(0))
        self._block = compile_quickly(self._run_block, state, _control(np.ones(size), 0, 0.8), data)

    def _run_block(self, state: _State, control: _Control, data: Any) -> tuple[_State, dict[str, Any]]:
        prepare, move = hmc(lambda x: -self._log_density(x, data), algo="NUTS")

        def transition(carry: Any, is_first: Any) -> tuple[Any, dict[str, Any]]:
            (position, averaging, key), potential, gradient = carry
            next_key, momentum_key, _ = jax.random.split(key, 3)
            step = jnp.where(control.step > 0, control.step, jnp.exp(averaging.log_step))
            # A first transition from rest, with a step of zero, fetches the potential and its gradient, so that
            # the model's graph, which dominates the compile time, appears in the program only once.
            kick = jnp.where(is_first, 0.0, jax.random.normal(momentum_key, position.shape))
            momentum = kick / jnp.sqrt(control.variances)
            before = prepare(
                ParamInfo(position, potential, gradient),
                num_warmup=1,  # so iteration 0 has the first of the two depths, and iteration 1 the second
                step_size=jnp.where(is_first, 0.0, step),
                inverse_mass_matrix=control.variances,
                adapt_step_size=False,
                adapt_mass_matrix=False,
                max_tree_depth=(_EARLY_DEPTH, _MAX_DEPTH),
            )
            iteration = jnp.where(control.is_early, before.i, before.i + 1)
            after = move(before._replace(i=iteration, r=momentum, rng_key=key))
            updated = averaging.after(control.target - after.accept_prob)
            averaging = jax.tree.map(lambda old, new: jnp.where(is_first, old, new), averaging, updated)
            record = {
                "position": after.z,
                "gradient": after.z_grad,
                "diverging": after.diverging,
                "energy": after.energy,
                "lp": -after.potential_energy,
                "acceptance_rate": after.accept_prob,
                "step_size": step,
                "n_steps": after.num_steps,
            }
            return (_State(after.z, averaging, next_key), after.potential_energy, after.z_grad), record

        unknown = jnp.asarray(1e300), jnp.zeros_like(state.position)
        (state, _, _), records = jax.lax.scan(transition, (state, *unknown), jnp.arange(BLOCK + 1) == 0)
        return state, jax.tree.map(lambda values: values[1:], records)

    def sample(
        self, start: np.ndarray, data: Any, settings: Sampling, advance: Advance, thin: int
    ) -> dict[str, np.ndarray]:
        """Positions and sampler statistics, each with leading axes (chain, draw)."""
        rng = np.random.default_rng(settings.seed)
        states = [
            _State(
                start + rng.uniform(-_JITTER, _JITTER, start.size),
                _Averaging.starting_at(_FIRST_STEP),
                rng.integers(2**32, size=2, dtype="u4"),
            )
            for _ in range(settings.chains)
        ]
        windows = [max(1, round(share * settings.tune / BLOCK)) for share in _WINDOWS]
        kept = -(-settings.draws * thin // BLOCK)
        data, done = jax.device_put(data), 0

        def run(blocks: int, control: _Control, stride: int = 1) -> dict[str, np.ndarray]:
            nonlocal states, done
            history: list[dict[str, np.ndarray]] = []
            for _ in range(blocks):
                results = list(pool.map(lambda state: jax.device_get(self._block(state, control, data)), states))
                states = [state for state, _ in results]
                names = [name for name in results[0][1] if name != "gradient" or not control.step]
                rows = slice(-len(history) * BLOCK % stride, None, stride)
                history.append({name: np.stack([record[name][rows] for _, record in results]) for name in names})
                done += 1
                advance(done / (sum(windows) + kept))
            return {name: np.concatenate([block[name] for block in history], axis=1) for name in history[0]}

        variances, step = np.full(start.size, 0.1), _FIRST_STEP
        with ThreadPoolExecutor(min(settings.chains, usable_cores())) as pool:
            for number, blocks in enumerate(windows):
                states = [state._replace(averaging=_Averaging.starting_at(step)) for state in states]
                window = run(blocks, _control(variances, 0, settings.target_accept, is_early=number < 2))
                step = float(np.exp(np.median([state.averaging.mean_log_step for state in states])))
                if number < len(windows) - 1:
                    variances, step = _estimate_variances(window, variances), step if number else _FIRST_STEP
            draws = run(kept, _control(variances, step, settings.target_accept), thin)
        draws["tree_depth"] = np.frexp(draws["n_steps"])[1].astype(np.int64)  # each doubling adds a binary digit
        return {name: values[:, : settings.draws] for name, values in draws.items()}


def _control(variances: np.ndarray, step: float, target: float, is_early: bool = False) -> _Control:
    return _Control(variances, np.float64(step), np.float64(target), np.bool_(is_early))


def _estimate_variances(window: dict[str, np.ndarray], previous: np.ndarray) -> np.ndarray:
    """The diagonal metric sqrt(var(position) / var(gradient)), as in nutpie.

    For a Gaussian with independent axes it is exact from two draws, so the warm-up can be short.
    """
    settled = window["position"].shape[1] // 4
    with np.errstate(all="ignore"):
        spreads = [np.median(window[name][:, settled:].var(axis=1), axis=0) for name in ("position", "gradient")]
        estimate = np.sqrt(spreads[0] / spreads[1])
    return np.where(np.isfinite(estimate) & (estimate > 0), estimate, previous)
