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
from numpyro.infer.hmc_util import (
    IntegratorState,
    build_tree,
    dual_averaging,
    euclidean_kinetic_energy,
    velocity_verlet,
)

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

_, _update_averaging = dual_averaging()


class _State(NamedTuple):
    position: Any
    averaging: Any  # NumPyro's dual-averaging state for the log step size
    key: Any


class _Control(NamedTuple):
    variances: Any
    step: Any  # zero while the step size adapts
    target: Any
    depth: Any


class Nuts:
    """Samples ``exp(log_density(position, data))`` over a flat, unconstrained position."""

    def __init__(self, log_density: Callable[[Any, Any], Any], size: int, data: Any) -> None:
        use_double_precision()
        self._log_density = log_density
        state = _State(np.zeros(size), _averaging(_FIRST_STEP), jax.random.PRNGKey(0))
        self._block = compile_quickly(self._run_block, state, _control(np.ones(size), 0, 0.8, 1), data)

    def _run_block(self, state: _State, control: _Control, data: Any) -> tuple[_State, dict[str, Any]]:
        _, leapfrog = velocity_verlet(lambda x: -self._log_density(x, data), euclidean_kinetic_energy)

        def transition(carry: Any, is_first: Any) -> tuple[Any, dict[str, Any]]:
            (position, averaging, key), potential, gradient = carry
            key, momentum_key, tree_key = jax.random.split(key, 3)
            step = jnp.where(control.step > 0, control.step, jnp.exp(averaging[0]))
            momentum = jax.random.normal(momentum_key, position.shape) / jnp.sqrt(control.variances)
            # A first step of size zero fetches the potential and its gradient, so that the model's graph,
            # which dominates the compile time, appears in the program only once.
            tree = build_tree(
                leapfrog,
                euclidean_kinetic_energy,
                IntegratorState(position, momentum, potential, gradient),
                control.variances,
                jnp.where(is_first, 0.0, step),
                tree_key,
                max_tree_depth=(jnp.where(is_first, 1, control.depth), _MAX_DEPTH),
            )
            acceptance = tree.sum_accept_probs / tree.num_proposals
            updated = _update_averaging(control.target - acceptance, averaging)
            averaging = jax.tree.map(lambda old, new: jnp.where(is_first, old, new), averaging, updated)
            record = {
                "position": tree.z_proposal,
                "gradient": tree.z_proposal_grad,
                "diverging": tree.diverging,
                "energy": tree.z_proposal_energy,
                "lp": -tree.z_proposal_pe,
                "acceptance_rate": acceptance,
                "step_size": step,
                "n_steps": tree.num_proposals,
                "tree_depth": tree.depth,
            }
            return (_State(tree.z_proposal, averaging, key), tree.z_proposal_pe, tree.z_proposal_grad), record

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
                None,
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
                states = [state._replace(averaging=_averaging(step)) for state in states]
                depth = _EARLY_DEPTH if number < 2 else _MAX_DEPTH
                window = run(blocks, _control(variances, 0, settings.target_accept, depth))
                step = float(np.exp(np.median([state.averaging[1] for state in states])))
                if number < len(windows) - 1:
                    variances, step = _estimate_variances(window, variances), step if number else _FIRST_STEP
            draws = run(kept, _control(variances, step, settings.target_accept, _MAX_DEPTH), thin)
        return {name: values[:, : settings.draws] for name, values in draws.items()}


def _control(variances: np.ndarray, step: float, target: float, depth: int) -> _Control:
    return _Control(variances, np.float64(step), np.float64(target), np.int64(depth))


def _averaging(step: float) -> tuple[Any, ...]:
    """NumPyro's dual-averaging state, started at ``step``."""
    log_step = np.float64(np.log(step))
    return log_step, log_step, np.float64(0), np.int64(0), log_step


def _estimate_variances(window: dict[str, np.ndarray], previous: np.ndarray) -> np.ndarray:
    """The diagonal metric sqrt(var(position) / var(gradient)), as in nutpie.

    For a Gaussian with independent axes it is exact from two draws, so the warm-up can be short.
    """
    settled = window["position"].shape[1] // 4
    with np.errstate(all="ignore"):
        spreads = [np.median(window[name][:, settled:].var(axis=1), axis=0) for name in ("position", "gradient")]
        estimate = np.sqrt(spreads[0] / spreads[1])
    return np.where(np.isfinite(estimate) & (estimate > 0), estimate, previous)
