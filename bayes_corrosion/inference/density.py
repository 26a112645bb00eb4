"""A posterior's density in unconstrained coordinates, for many points at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.posterior import Posterior

MOST_UNKNOWNS, _BATCH = 60, 500


class Density:
    """Of a fit, or of a `pm.Model` with its ``idata``.

    Attributes
    ----------
    draws
        The posterior's own, as (draw, coordinate). ``names`` label the coordinates.
    """

    def __init__(self, given: Any) -> None:
        if isinstance(given, Posterior) and hasattr(given.model, "to_pymc"):
            given = given.model.to_pymc(given.readings), given.idata
        if not (isinstance(given, tuple) and len(given) == 2 and hasattr(given[0], "free_RVs")):
            raise InputError(
                f"A {type(given).__name__} has no density. Give as the posterior one fit by NUTS, or (model, idata)."
            )
        model, self._model = given[0], given[0]
        self._known = flat_draws(compat.groups_of(given[1])["posterior"])
        if missing := [each.name for each in model.free_RVs if each.name not in self._known]:
            raise InputError(f"The idata has no draws of {missing[0]}. Give the one that was sampled from this model.")
        if model.discrete_value_vars or sum(self._known[each.name][0].size for each in model.free_RVs) > MOST_UNKNOWNS:
            raise InputError(
                f"A density is followed in up to {MOST_UNKNOWNS} continuous unknowns, and this posterior has more, or "
                "discrete ones. Leave it out, and give more draws."
            )
        pieces = self._unconstrained()
        self._shapes = [piece.shape[1:] for piece in pieces]
        self.draws = np.hstack([piece.reshape(len(piece), -1) for piece in pieces])
        self.names = [
            variable.name + (f"[{', '.join(map(str, index))}]" if index else "")
            for variable, shape in zip(model.free_RVs, self._shapes, strict=True)
            for index in np.ndindex(shape)
        ]
        with compat.graph_work():
            self.log_density = self._of_points(model.logp())

    def _unconstrained(self) -> list[np.ndarray]:
        from pytensor.graph.replace import graph_replace

        model = self._model
        with compat.graph_work():
            given = {variable: variable.type() for variable in model.free_RVs}
            moved = [
                transform.forward(value, *rv.owner.inputs) if (transform := model.rvs_to_transforms[rv]) else value + 0
                for rv, value in given.items()
            ]
            function = _batched(list(given.values()), graph_replace(moved, given, strict=False))
        return function(*(self._known[variable.name] for variable in given))

    def _of_points(self, output: Any) -> Callable[[np.ndarray], np.ndarray]:
        function, ends = _batched(self._model.value_vars, [output]), np.cumsum([np.prod(each) for each in self._shapes])

        def at(points: np.ndarray) -> np.ndarray:
            pieces = zip(np.split(points, ends[:-1].astype(int), axis=1), self._shapes, strict=True)
            return function(*(piece.reshape(len(points), *shape) for piece, shape in pieces))[0]

        return at

    def quantity(self, draws: np.ndarray) -> Callable[[np.ndarray], np.ndarray] | None:
        """The variable of the model that has these draws, as a function of the coordinates; or None."""
        for name, known in self._known.items():
            if name in self._model.named_vars and len(known) == len(draws):
                for column in np.flatnonzero((known.reshape(len(draws), -1) == draws[:, None]).all(axis=0))[:1]:
                    with compat.graph_work():
                        whole = self._of_points(self._model.replace_rvs_by_values([self._model[name]])[0])
                    return lambda points: whole(points).reshape(len(points), -1)[:, column]
        return None


def _batched(inputs: list[Any], outputs: list[Any]) -> Callable[..., list[np.ndarray]]:
    """Batches of one size share one compilation."""
    import jax

    from bayes_corrosion.core.compiling import use_double_precision

    use_double_precision()
    compiled = jax.jit(jax.vmap(compat.pymc_jax().get_jaxified_graph(inputs=inputs, outputs=outputs)))

    def call(*arrays: np.ndarray) -> list[np.ndarray]:
        count = len(arrays[0])
        rows = np.resize(np.arange(count), (-(-count // _BATCH), _BATCH))
        found = [compiled(*(each[batch] for each in arrays)) for batch in rows]
        return [np.concatenate(parts)[:count] for parts in zip(*found, strict=True)]

    return call
