"""The settings that studies share, and their validation."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.readings import Readings, read_readings
from bayes_corrosion.studies.outcome import Outcome
from bayes_corrosion.units import parse_unit

_Item = TypeVar("_Item")
#: A list setting that also takes a single value.
OneOrMany = Annotated[list[_Item], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]


class Study(BaseModel):
    """Each setting is named as its flag is, with underscores."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    title: str | None = None
    seed: int = 0

    def run(self, progress: bool = False) -> Outcome:
        raise NotImplementedError

    def run_in(self, folder: Path, progress: bool = False) -> Outcome:
        """As `run`, with a folder for what a long study must keep as it goes."""
        return self.run(progress)

    def paths(self) -> dict[str, list[Path]]:
        """The settings that name files."""
        lists = {name: value if isinstance(value, list) else [value] for name, value in self}
        return {name: values for name, values in lists.items() if values and isinstance(values[0], Path)}

    def inputs(self) -> dict[str, Any]:
        """The settings that were given, for a report. A file is named without its folder."""
        given = {name: value for name, value in self if value not in (None, [], {})}
        return given | {name: ", ".join(path.name for path in paths) for name, paths in self.paths().items()}

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(settings)
        except ValidationError as error:
            first = error.errors()[0]
            key = str(first["loc"][0])
            if first["type"] == "extra_forbidden":
                raise unknown_choice("setting", key, cls.model_fields) from None
            if first["type"] == "missing" and len(first["loc"]) == 1:
                raise InputError(f"The setting {key} is missing. Add it.") from None
            raise InputError(f"Setting {key} = {settings.get(key)!r} is not valid. {first['msg']}.") from None


class TableStudy(Study):
    """A study that may read a table."""

    sheet: str | int | None = None
    column: dict[str, str] = {}
    time_unit: str | None = None
    length_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def table_options(self) -> dict[str, Any]:
        if self.length_unit is not None:  # shared by every command that reads a table; these have no coordinates
            parse_unit(self.length_unit, ("length",), "--length-unit")
        return {"columns": self.column, **self.model_dump(include={"sheet", "date_order", "decimal", "encoding"})}


class ReadingsStudy(TableStudy):
    """A study of a table of wall readings or coupon losses."""

    file: Path | None = None
    quantity: str | None = None
    unit: str | None = None
    installed: str | int | date | None = None
    density: str | None = None
    destructive: bool | None = None

    def read(self, path: Path) -> Readings:
        own = "quantity", "unit", "time_unit", "installed", "density", "destructive"
        return read_readings(path, **self.table_options(), **{name: getattr(self, name) for name in own})
