"""The two functions that a growth fit compiles."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from bayes_corrosion.core.compiling import compile_quickly, use_double_precision
from bayes_corrosion.core.packing import Packing
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.growth.sampler.density import Density, arrays, density
from bayes_corrosion.inference.hamiltonian import Hamiltonian, State, trajectory


class Programs:
    """For so many ``chains`` in step. ``together`` and ``dense`` are as in `Hamiltonian`. ``options`` are XLA's."""

    def __init__(
        self, coordinates: Coordinates, chains: int, together: Sequence[str], dense: int, options: tuple
    ) -> None:
        use_double_precision()
        state = coordinates.untroubled(chains)
        data = arrays(coordinates, coordinates.problem, np.ones(coordinates.slots.reading.shape))
        evaluate = jax.jit(partial(density, coordinates))  # so that it is traced once for both
        self._state = Packing({name: each[0] for name, each in state.items()})

        def packed(flat: Any, data: Any) -> tuple[Any, Any]:
            found = evaluate(self._state.unpack(flat), data)
            shapes = jax.tree.map(lambda each: jax.ShapeDtypeStruct(each.shape, each.dtype), found)
            self._heights, self._details = Packing(shapes[:3]), Packing(shapes[3:])
            return self._heights.pack(jnp, found[:3]), self._details.pack(jnp, found[3:])

        run = trajectory(lambda *arguments: sum(part.sum() for part in evaluate(*arguments)[:3]), together)
        compiled = partial(compile_quickly, options=options)
        with ThreadPoolExecutor(1) as pool:
            slow = pool.submit(compiled, run, *Hamiltonian(run, state, together, dense, 0).arguments(state, data))
            self._density = compiled(jax.vmap(packed, in_axes=(0, None)), self._state.pack(np, state), data)
            self.trajectory = slow.result()

    def heights(self, state: State, data: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log density by series, by circuit, and of what is shared."""
        return self._heights.unpack(np.asarray(self._density(self._state.pack(np, state), data)[0]))

    def density(self, state: State, data: Any) -> Density:
        heights, details = map(np.asarray, self._density(self._state.pack(np, state), data))
        return Density(*self._heights.unpack(heights), *self._details.unpack(details))
