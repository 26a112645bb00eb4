"""A family of models is found by its name, which is that of its folder, and imported only when it is needed."""

import importlib
import pkgutil
from typing import Any, ClassVar, Protocol

#: The family of a model that is given by its name alone.
USUAL_FAMILY = "growth"
# Saved files hold these names, which are not those of their folders.
_FOLDERS = {"pit": "pitting", "abc": "inference.abc", "gap": "gate"}


class Description(Protocol):
    """What `bayes_corrosion.fit` takes as a model. The rest is between it and its family's fit."""

    family: ClassVar[str]
    title: ClassVar[str]

    @property
    def name(self) -> str: ...

    def to_dict(self) -> dict[str, Any]: ...


def family_of(model: object) -> str:
    return getattr(type(model), "family", USUAL_FAMILY)


def import_room(family: str, room: str) -> None:
    """Import a family's ``model`` or ``fit``, be it a file or a folder, so that its classes are known."""
    name = f"bayes_corrosion.{_FOLDERS.get(family, family)}.{room}"
    try:
        module = importlib.import_module(name)
    except ModuleNotFoundError as error:
        if name.startswith(str(error.name)):  # no such family, which is for the caller to report
            return
        raise
    for each in pkgutil.iter_modules(getattr(module, "__path__", [])):
        importlib.import_module(f"{name}.{each.name}")
