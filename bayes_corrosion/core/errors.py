"""The errors that callers are meant to catch."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


def unknown_choice(kind: str, given: str, valid: Iterable[str]) -> InputError:
    """An error for a name that is not among the valid ones, with the nearest as a hint."""
    names = list(valid)
    nearest = difflib.get_close_matches(given, names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {given!r}.{hint} Choose from: {', '.join(names)}.")


def require_whole(name: str, value: object, low: int, high: int | None = None) -> None:
    if not isinstance(value, Integral) or int(value) < low or (high is not None and int(value) > high):
        allowed = f"of at least {low}" if high is None else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")
