"""Libraries that only images, gates or campaigns need."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from bayes_corrosion.core.errors import InputError


@contextmanager
def extra(*names: Literal["images", "gate", "campaigns", "cluster"]) -> Iterator[None]:
    """Around the imports of a library that any of these extras installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"This needs {error.name}, which comes with the {' or '.join(map(repr, names))} extra. "
            f'In the folder of bayes_corrosion, run: pip install ".[{names[0]}]"'
        ) from error
