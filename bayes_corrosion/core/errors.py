"""The errors that callers are meant to catch."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


def unknown_choice(kind: str, given: str, valid: Iterable[str]) -> InputError:
    """An error for a name that is not among the valid ones, with the nearest as a hint."""
    names = list(valid)
    nearest = difflib.get_close_matches(given, names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {given!r}.{hint} Choose from: {', '.join(names)}.")
