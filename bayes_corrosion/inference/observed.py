"""Readings as an observed variable of PyMC, drawn and scored by the functions that fill a fit's own groups."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph import Apply, Constant, Op

from bayes_corrosion.core.errors import InputError

#: From draws, named and shaped as by `flat_draws`, to (draw, reading).
OfDraws = Callable[[dict[str, np.ndarray], np.random.Generator], Any]


def observe(
    name: str,
    observed: np.ndarray,
    log_likelihood: Callable[[Mapping[str, Any]], Any],
    replicate: OfDraws,
    left_out: OfDraws | None = None,
) -> None:
    """Observe, along the dimension ``reading``, what depends on the current model's free variables.

    ``log_likelihood`` takes those by name, and gives terms that sum to the log likelihood. They are each reading's
    score too, unless ``left_out`` gives its density given the others. A potential then keeps the sum right.
    """
    model = pm.modelcontext(None)
    if not model.free_RVs:
        raise InputError("Every unknown is fixed, so there is nothing to fit. Give one of them a distribution.")
    variables = {each.name: each for each in model.free_RVs}
    shapes = {key: [len(model.coords[dim]) for dim in model.named_vars_to_dims.get(key, ())] for key in variables}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()]).tolist()
    places = {
        key: slice(end - shape[0], end) if shape else end - 1
        for (key, shape), end in zip(shapes.items(), ends, strict=True)
    }
    # As one row, the variables pass through PyMC whole, whatever their lengths.
    packed = pt.specify_shape(pt.concatenate([pt.atleast_1d(each) for each in variables.values()]), ends[-1])[None]

    def unpacked(rows: Any) -> dict[str, Any]:
        return {key: rows[..., place] for key, place in places.items()}

    def random(rows: np.ndarray, rng: Any, size: Any) -> np.ndarray:
        rows = np.broadcast_to(rows, (*size[:-1], 1, ends[-1])).reshape(-1, ends[-1])
        return np.asarray(replicate(unpacked(rows), rng), dtype=float).reshape(size)

    score = left_out and _Score(lambda rows, rng: left_out(unpacked(rows), rng), len(observed))

    def logp(value: Any, rows: Any) -> Any:
        if not (isinstance(value, Constant) and np.array_equal(value.data, observed)):
            raise InputError("This likelihood is of the readings given to to_pymc. For others, call to_pymc with them.")
        return disconnected_grad(score(rows)) if score else log_likelihood(unpacked(rows[0]))

    pm.CustomDist(
        name, packed, logp=logp, random=random, signature="(p)->()",
        observed=observed, dims="reading", shape=len(observed),
    )  # fmt: skip
    if score:  # PyTensor cancels the two scores in the model's sum, so sampling does not pay for them
        pm.Potential("dependence", log_likelihood(variables).sum() - disconnected_grad(score(packed)).sum())


class _Score(Op):
    """A NumPy function of one row, which gives a value for each reading."""

    def __init__(self, function: Callable[[np.ndarray, np.random.Generator], Any], count: int) -> None:
        self.function, self.count = function, count

    def make_node(self, rows: Any) -> Any:
        return Apply(self, [rows], [pt.tensor(dtype="float64", shape=(self.count,))])

    def perform(self, node: Any, inputs: list[np.ndarray], outputs: list[list[Any]]) -> None:
        rng = np.random.default_rng(zlib.crc32(inputs[0].tobytes()))  # an Op must give one answer for one input
        with np.errstate(all="ignore"):
            outputs[0][0] = np.array(self.function(inputs[0], rng), dtype=float).reshape(self.count)
