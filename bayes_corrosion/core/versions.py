"""The software behind a result."""

import platform
from importlib import metadata

_LIBRARIES = ("pymc", "arviz", "pytensor", "jax", "numpyro", "numpy", "scipy")


def versions() -> dict[str, str]:
    own = {"bayes_corrosion": metadata.version("bayes-corrosion"), "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}
