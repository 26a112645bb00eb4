"""Results as strict JSON, a record at a time, with null for any number that is not finite."""

import functools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np


def json_parts(value: Any, indent: str = "") -> Iterator[str]:
    """A line for each key of a mapping, and for each record of a sequence."""
    inner = f"{indent} "
    if isinstance(value, Mapping) and value:
        for at, (key, item) in enumerate(value.items()):
            yield f"{',' if at else '{'}\n{inner}{_key(key)}"
            yield from json_parts(item, inner)
        yield f"\n{indent}}}"
    elif _is_array(value) and len(value):
        for at, item in enumerate(value):
            yield f"{',' if at else '['}\n{inner}{_line(item)}"
        yield f"\n{indent}]"
    else:
        yield _line(value)


def _line(value: Any) -> str:
    if isinstance(value, float):
        if not math.isfinite(value):
            return "null"
        text = f"{value:.12g}"
        return text if "." in text or "e" in text else f"{text}.0"  # so that it is read back as a float
    if value is None:
        return "null"
    if isinstance(value, str | int):
        return json.dumps(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join([_key(key) + _line(item) for key, item in value.items()]) + "}"
    if _is_array(value):
        return "[" + ", ".join(map(_line, value)) + "]"
    if isinstance(value, np.floating):
        return _line(float(value))
    return json.dumps(value.item() if isinstance(value, np.generic) else value)


@functools.lru_cache(maxsize=1024, typed=True)
def _key(key: Any) -> str:
    """With its colon. The standard encoder decides what may be a key, and how a number reads as one."""
    return json.dumps({key: 0}, allow_nan=False)[1:-2]


def _is_array(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)
