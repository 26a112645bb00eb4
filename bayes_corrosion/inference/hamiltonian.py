"""Hamiltonian moves of some variables given the rest, for several chains at once, as one step of a Gibbs sweep."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

#: Each variable, as (chain, member).
State = dict[str, np.ndarray]

_TURN = 1.6  # a trajectory's length, in standard deviations: a quarter turn gives an independent draw
_NUDGE = 1e-5
_FLATTEST = 0.5  # priors are about one unit wide, so nothing is much flatter than this
_DIVERGENT = 1000.0


class Metric(NamedTuple):
    """A square root of the covariance: ``dense`` for the leading coordinates, and ``diagonal`` for the rest."""

    dense: Any
    diagonal: Any

    def times(self, vector: Any, transposed: bool = False) -> Any:
        count = len(self.dense)
        head = vector[:count] @ self.dense if transposed else self.dense @ vector[:count]
        return jnp.concatenate([head, self.diagonal * vector[count:]])


def trajectory(log_density: Callable[[Mapping[str, Any], Any], Any], names: Sequence[str]) -> Callable[..., Any]:
    """The function to compile. It returns the end's variables, the fall in energy, and the gradient there."""

    def run(state: dict[str, Any], momentum: Any, step: Any, count: Any, metric: Metric, data: Any) -> Any:
        edges = np.cumsum([state[name].size for name in names])[:-1]

        def parts(position: Any) -> dict[str, Any]:
            return dict(zip(names, jnp.split(position, edges), strict=True))

        def leap(number: Any, carry: Any) -> Any:
            # Leap 0 has no length. It fetches the first gradient, so that the model is compiled only once.
            position, momentum, _, gradient, begun = carry
            length = jnp.where(number > 0, step, 0.0)
            momentum = momentum + length / 2 * metric.times(gradient, transposed=True)
            position = position + length * metric.times(momentum)
            height, gradient = jax.value_and_grad(lambda at: log_density(state | parts(at), data))(position)
            momentum = momentum + length / 2 * metric.times(gradient, transposed=True)
            total = height - momentum @ momentum / 2
            return position, momentum, total, gradient, jnp.where(number > 0, begun, total)

        start = jnp.concatenate([state[name] for name in names])
        end, _, total, gradient, begun = jax.lax.fori_loop(0, count + 1, leap, (start, momentum, 0.0, 0 * start, 0.0))
        return parts(end), total - begun, -begun, gradient

    return jax.vmap(run, in_axes=(0, 0, 0, None, None, None))


class Hamiltonian:
    """Holds what is tuned: the metric, and each chain's step. ``run`` is a compiled `trajectory`."""

    def __init__(
        self, run: Callable[..., Any], state: State, names: Sequence[str], dense: int, most_leaps: int
    ) -> None:
        self._run, self._names, self._most_leaps = run, names, most_leaps
        self._edges = np.cumsum([0, *(state[name].shape[1] for name in names)])
        self._size = len(state[names[0]]), int(self._edges[-1])
        dense = min(dense, self._size[1])
        self.metric = Metric(np.eye(dense), np.ones(self._size[1] - dense))
        self.step = np.full(self._size[0], 0.3)

    def arguments(self, state: State, data: Any) -> tuple:
        """Of a trajectory with no length."""
        return state, np.zeros(self._size), self.step, np.int64(0), self.metric, data

    def move(self, state: State, data: Any, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Changes ``state``, and returns each chain's statistics."""
        count = np.int64(np.clip(round(_TURN / np.median(self.step)), 2, self._most_leaps))
        # An occasional short step gets into the neck of a funnel.
        step = self.step * np.minimum(rng.uniform(0.2, 2.0, len(self.step)), 1.2)
        end, fall, energy, _ = self._run(state, rng.normal(size=self._size), step, count, self.metric, data)
        fall = np.nan_to_num(np.asarray(fall), nan=-np.inf, posinf=-np.inf)
        chance = np.exp(np.minimum(fall, 0))
        is_taken = rng.uniform(size=len(chance)) < chance
        state |= {name: np.where(is_taken[:, None], np.asarray(each), state[name]) for name, each in end.items()}
        return {
            "acceptance_rate": chance,
            "diverging": fall < -_DIVERGENT,
            "energy": np.asarray(energy),
            "step_size": step,
            "n_steps": np.full(len(step), count),
        }

    def adapt_step(self, excess_acceptance: np.ndarray, speed: float) -> None:
        self.step = np.minimum(self.step * np.exp(speed * excess_acceptance), 1.0)

    def adapt_metric(self, state: State, data: Any, held: Sequence[str] = ()) -> None:
        """From the curvature where the chains are. Past the dense part, a variable's members are nudged together.

        Until the next time, the ``held`` variables stay where they are.
        """
        dense, size = len(self.metric.dense), self._size[1]
        here = self._gradient(state, data, np.zeros(size))

        def curvature(nudged: Any) -> np.ndarray:
            shift = np.zeros(size)
            shift[nudged] = _NUDGE
            return np.nan_to_num(here - self._gradient(state, data, shift), posinf=0, neginf=0) / _NUDGE

        block = np.array([curvature(at)[:, :dense].mean(axis=0) for at in range(dense)]).reshape(dense, dense)
        moves = np.repeat([name not in held for name in self._names], np.diff(self._edges))
        precisions, directions = np.linalg.eigh((block + block.T) / 2 * np.outer(moves[:dense], moves[:dense]))
        rest = np.empty(size)
        for begin, end in zip(np.maximum(self._edges[:-1], dense), self._edges[1:], strict=True):
            if begin < end:
                rest[begin:end] = np.abs(curvature(slice(begin, end))[:, begin:end]).max(axis=0)
        self.metric = Metric(
            moves[:dense, None] * directions / np.sqrt(np.maximum(np.abs(precisions), _FLATTEST)),
            moves[dense:] / np.sqrt(np.maximum(rest[dense:], 1.0)),
        )

    def _gradient(self, state: State, data: Any, shift: np.ndarray) -> np.ndarray:
        parts = zip(self._names, np.split(shift, self._edges[1:-1]), strict=True)
        return np.asarray(
            self._run(*self.arguments(state | {name: state[name] + part for name, part in parts}, data))[-1]
        )
