"""The settings that studies share, and their validation."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.readings import Readings, read_readings
from bayes_corrosion.units import parse_unit


class Study(BaseModel):
    """Each setting is named as its flag is, with underscores."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    title: str | None = None
    seed: int = 0

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(settings)
        except ValidationError as error:
            first = error.errors()[0]
            key = str(first["loc"][0])
            if first["type"] == "extra_forbidden":
                raise unknown_choice("setting", key, cls.model_fields) from None
            raise InputError(f"Setting {key} = {settings.get(key)!r} is not valid. {first['msg']}.") from None


class ReadingsStudy(Study):
    """A study of a table of wall readings or coupon losses."""

    file: Path | None = None
    sheet: str | int | None = None
    column: dict[str, str] = {}
    quantity: str | None = None
    unit: str | None = None
    time_unit: str | None = None
    length_unit: str | None = None
    installed: str | int | date | None = None
    density: str | None = None
    destructive: bool | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def read(self, path: Path) -> Readings:
        if self.length_unit is not None:  # shared by every command that reads a table; these have no coordinates
            parse_unit(self.length_unit, ("length",), "--length-unit")
        own = ReadingsStudy.model_fields.keys() - {*Study.model_fields, "file", "column", "length_unit"}
        return read_readings(path, columns=self.column, **{name: getattr(self, name) for name in own})
