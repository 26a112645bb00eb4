"""The base of every study's schema. A schema imports no science, since ``--help`` is made from it."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from bayes_corrosion.core import flags
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.flags import option
from bayes_corrosion.core.output.names import HEADLINES

#: A number with its unit, or a plain one.
Amount = str | float
_Item = TypeVar("_Item")
#: A list setting that also takes a single value.
OneOrMany = Annotated[list[_Item], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]
#: By role, the header of its column, or those of its several columns.
Columns = dict[str, str | list[str]]


def _from_percent(given: Any) -> Any:
    text = str(given).strip()
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ValueError("Give a number such as 0.05, or a percentage") from None


#: A number that may also be typed as a percentage.
Share = Annotated[float, BeforeValidator(_from_percent)]


def flag(setting: str) -> str:
    return f"--{setting.replace('_', '-')}"


def plain_name(given: str) -> str:
    """A choice is the same in any letter case, and with hyphens or spaces for underscores."""
    return given.strip().lower().replace("-", "_").replace(" ", "_")


def require_file(path: Path) -> None:
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path's, these never raise
        raise InputError(f"Cannot read {path}: it is a folder. Give the name of a file.")
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")


def example_note(what: str) -> Check:
    return Check("example", "ok", f"No file was given, so this is the packaged example: {what}.")


class Study(BaseModel):
    """Each setting is a TOML key, and a flag of the same name. The docstring of a command's study is its help."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    title: str | None = option("TEXT", "The report's title.")
    seed: int = option("N", "The same seed gives the same answer.", 0, ge=0, lt=2**63)

    #: Patterns of the files that it may write, besides the report and results.json, so that a clash is known early.
    writes: ClassVar[tuple[str, ...]] = ()
    #: The flags of the example in its help. A study without them has no command, and is run from a file.
    example_flags: ClassVar[str | None] = None
    #: Inherited settings for which its command has no use.
    without_flags: ClassVar[tuple[str, ...]] = ()

    def outputs(self, folder: Path) -> list[str]:
        """Patterns of the files that its outcome may have, if it is run in that folder."""
        return [*HEADLINES, *self.writes]

    def paths(self) -> dict[str, list[Path]]:
        """The settings that name files."""
        lists = {name: value if isinstance(value, list) else [value] for name, value in self}
        return {name: values for name, values in lists.items() if values and isinstance(values[0], Path)}

    def found_in(self, folder: Path) -> Self:
        """With its files relative to that folder."""
        found = {name: [folder / each for each in paths] for name, paths in self.paths().items()}
        return self.model_copy(
            update={name: paths if isinstance(getattr(self, name), list) else paths[0] for name, paths in found.items()}
        )

    def inputs(self) -> dict[str, Any]:
        """The settings that were given, for a report. A file is named without its folder."""
        given = {name: value for name, value in self if value not in (None, [], {})}
        return given | {name: ", ".join(path.name for path in paths) for name, paths in self.paths().items()}

    def require_files(self) -> None:
        """Before any work, and in the same words for every study."""
        for name, paths in self.paths().items():
            for path in paths if name != "store" else ():  # a store is a folder, and may be new
                require_file(path)

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any], in_file: bool = False) -> Self:
        """An error names the flag, or the key if the settings are ``in_file``."""
        try:
            return cls.model_validate(settings)
        except ValidationError as error:
            raise _refusal(error.errors()[0], settings, cls.model_fields, in_file) from None


def _refusal(error: Any, settings: Mapping[str, Any], valid: Iterable[str], in_file: bool) -> InputError:
    keys: list[str] = []
    given: Any = settings
    for key in error["loc"]:  # its later parts may name a type or an item, and not a key
        if not (isinstance(given, Mapping) and key in given):
            break
        keys, given = [*keys, key], given[key]
    if error["type"] == "extra_forbidden" and len(keys) == 1:
        return unknown_choice("setting", keys[0], valid)
    if error["type"] == "extra_forbidden":
        return InputError(f"Unknown setting {'.'.join(keys)}. Check its spelling.")
    if error["type"] == "missing" and isinstance(error["loc"][-1], str):
        return InputError(f"The setting {'.'.join([*keys, error['loc'][-1]])} is missing. Add it.")
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    if in_file:
        return InputError(f"Setting {'.'.join(keys)} = {given!r} is not valid. {reason}.")
    return InputError(f"{' '.join([flag(keys[0]), *keys[1:]])}: {given!r} is not valid. {reason}.")


class TableStudy(Study):
    """A study that may read a table."""

    sheet: str | int | None = option("NAME", "The worksheet, by name or by number from 1.")
    column: Columns = flags.columns("those of its table", "time=Age")
    time_unit: str | None = option("UNIT", "The unit of ages: hours, days, weeks, months or years.")
    length_unit: str | None = option("UNIT", "The unit of coordinates, in a table that has them.")
    date_order: str | None = option("ORDER", "dmy, mdy or ymd, for dates such as 03/04/2020.")
    decimal: str | None = option("MARK", "point or comma, for numbers such as 1,234.")
    encoding: str | None = option("NAME", "The text encoding, such as cp1251, if it is not detected.")

    def table_options(self) -> dict[str, Any]:
        from bayes_corrosion.core.units import parse_unit  # which imports NumPy

        # A wrong unit is refused even where the table has no use for it.
        if self.length_unit is not None:
            parse_unit(self.length_unit, ("length",), "--length-unit")
        if self.time_unit is not None:
            parse_unit(self.time_unit, ("time",), "--time-unit")
        return {"columns": self.column, **self.model_dump(include={"sheet", "date_order", "decimal", "encoding"})}


class Example(NamedTuple):
    """A packaged file, what it is, and the settings that go with it."""

    name: str
    what: str
    settings: Mapping[str, Any] = {}


class ModelStudy(TableStudy):
    """A study that fits models to a table."""

    file: Path | None = flags.file("A table of readings.")
    unit: str | None = flags.unit()
    installed: str | int | date | None = option("DATE", "The date of installation, for every row.")
    draws: int | None = flags.draws(500)
    chains: int | None = flags.chains(4)
    prior: dict[str, Amount] = flags.priors()

    #: What is run when no file is given.
    example: ClassVar[Example]

    def chosen_example(self) -> Example:
        return self.example

    def reading_options(self, *own: str) -> dict[str, Any]:
        return self.table_options() | {name: getattr(self, name) for name in ("time_unit", "installed", *own)}

    def sampling(self) -> dict[str, Any]:
        return self.model_dump(include={"seed", "draws", "chains"})
