"""Readings of a surrogate's output, as a term in the user's own PyMC or NumPyro model."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayes_corrosion.core.errors import InputError

#: From the inputs by name, and standard normal errors of the surrogate, to its output. JAX can trace it.
Output = Callable[[Mapping[str, Any], Any], Any]


def observe(
    name: str, output: Output, inputs: Mapping[str, Any], errors: tuple[int, ...], observed: Any, sd: Any
) -> Any:
    """The surrogate's ``errors``, of that shape, are unknowns. Given them the readings are independent."""
    from bayes_corrosion.core.compiling import use_double_precision

    use_double_precision()
    observed = np.asarray(observed, dtype=float)
    if not np.isfinite(observed).all():
        raise InputError(f"Some readings of {name} are NaN or infinite. Leave those out.")
    if "pymc" in sys.modules and (pm := sys.modules["pymc"]).Model.get_context(error_if_none=False) is not None:
        import pytensor
        import pytensor.tensor as pt

        values = [pt.as_tensor(each).astype("float64") for each in inputs.values()]
        own = pm.Normal(f"{name}_error", shape=errors)
        mean = pytensor.wrap_jax(lambda own, *values: output(dict(zip(inputs, values, strict=True)), own))(own, *values)
        return pm.Normal(name, _ending(observed, mean.type.shape, mean), sd, observed=observed)
    import jax.numpy as jnp
    import numpyro
    from numpyro import distributions

    own = numpyro.sample(f"{name}_error", distributions.Normal().expand(errors))
    mean = output({key: jnp.asarray(each, dtype=float) for key, each in inputs.items()}, own)
    return numpyro.sample(
        name, distributions.Normal(_ending(observed, mean.shape, mean), sd).expand(observed.shape), obs=observed
    )


def count_of(inputs: Mapping[str, Any]) -> int:
    """How many points the inputs make, each being one value or a row of them."""
    if not hasattr(inputs, "keys"):
        raise InputError('Give the inputs by name, such as {"speed": speed}.')
    shapes = [each.type.shape if hasattr(each, "type") else np.shape(each) for each in inputs.values()]
    if any(len(shape) > 1 or None in shape for shape in shapes):
        raise InputError("Each input must be one value, or a row whose length is known. Give its variable a shape.")
    return int(np.prod(np.broadcast_shapes(*shapes)))


def _ending(observed: np.ndarray, shape: tuple[int, ...], mean: Any) -> Any:
    """One point's axis may be left out of the readings."""
    if shape[0] == 1:
        shape, mean = shape[1:], mean[0]
    if observed.shape[observed.ndim - len(shape) :] != tuple(shape):
        raise InputError(
            f"The prediction has the shape {tuple(shape)}, so observed must end in that, not {observed.shape}."
        )
    return mean
