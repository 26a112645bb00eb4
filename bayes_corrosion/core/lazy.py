"""Public names that are imported on first use, so that the command line starts at once."""

import ast
import importlib
import inspect
import sys
from collections.abc import Callable
from typing import Any


def on_first_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``, for the names that it imports under ``if TYPE_CHECKING``.

    Reading them from the source gives editors, the import linter and the running program one list.
    """
    module = sys.modules[package]
    block = next(node for node in ast.parse(inspect.getsource(module)).body if isinstance(node, ast.If))
    imports = [node for node in block.body if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: str(node.module) for node in imports for alias in node.names}

    def get(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = importlib.import_module(homes[name])
        if home is module or not hasattr(home, name):
            return importlib.import_module(f"{homes[name]}.{name}")
        return getattr(home, name)

    return get, lambda: sorted({*vars(module), *homes} - {"TYPE_CHECKING", "on_first_use"})
