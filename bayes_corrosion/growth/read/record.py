"""Readings as the rest of the package sees them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.units import Kind, Unit, parse_quantity
from bayes_corrosion.growth.read.design import DesignData

QUANTITY_LABELS = {
    "thickness": "remaining thickness",
    "loss": "thickness loss",
    "depth": "pit depth",
    "mass_loss": "thickness loss from mass loss",
    "damage": "damage",
}
#: The name of a part that was replaced: its location's, and when.
RETIRED = re.compile(r"(.*) \(until (\S+)(?: y)?\)", re.DOTALL)
_UNREAD = {"name": str, "site": str, "material": str, "nominal": float, "required": float, "time": float}
_EXCLUDED = {"name": str, "year": float, "age": float, "value": float, "reading": str, "row": int, "reason": str}


def unread_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """`Readings.unread`, with the same columns and types however few its rows."""
    return pd.DataFrame({name: pd.Series(columns.get(name, []), dtype=kind) for name, kind in _UNREAD.items()})


def excluded_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(columns.get(name, []), dtype=kind) for name, kind in _EXCLUDED.items()})


def _read_only(values: Any) -> np.ndarray:
    """Every caller gets the same cached array, so none may change it."""
    array = np.array(values)
    array.flags.writeable = False
    return array


def _lists(frame: pd.DataFrame) -> dict[str, list[Any]]:
    """JSON has no NaN."""
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


@dataclass(frozen=True, eq=False, repr=False)
class Readings:
    """Readings of one quantity over time, in mm and years. Made by `read_readings`.

    Attributes
    ----------
    table
        A row per reading, sorted by series and time: ``series`` (a row number of ``series``), ``time``,
        ``value``, ``bound`` (-1 for "<", +1 for ">", else 0), ``row`` in the source, and the ``point`` that
        governed where a visit had several readings.
    series
        A row per location, and one more for each part that was replaced (``retired``): ``name``, ``site``,
        ``material``, ``nominal``, ``required``, ``origin`` (the calendar year of time zero), ``age_known``, and
        ``restart`` (the location's age when the part went in, in a file of ages; else 0).
    unit
        The unit in which answers are given.
    destructive
        Whether each reading is of a different specimen, rather than a repeat on one spot.
    columns
        How each column of the source was read.
    details
        The descriptive columns of the source, as text under their own headers, with a row for each series.
    covariates
        A row per series and a column per covariate, under its header and in that column's own unit.
    unread
        A row per location that has covariates but no reading: ``name``, ``site``, ``material``, ``nominal``,
        ``required``, and the ``time`` from installation to its latest row. NaN stands for unknown.
    unread_covariates, unread_origin
        For each row of ``unread``, its covariates and the calendar year of its installation.
    design
        Columns such as a pressure or a class, for `growth.Code` and for plans.
    excluded
        A row per reading that was set aside: ``name``, ``year``, ``age``, ``value``, ``reading`` as it was typed,
        ``row`` and ``reason``.
    """

    table: pd.DataFrame
    series: pd.DataFrame
    quantity: str
    unit: Unit
    destructive: bool
    density: float | None
    source: str
    columns: tuple[dict[str, str], ...]
    checks: tuple[Check, ...]
    details: pd.DataFrame = field(default_factory=pd.DataFrame)
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    unread: pd.DataFrame = field(default_factory=lambda: unread_table({}))
    unread_covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    unread_origin: np.ndarray = field(default_factory=lambda: np.zeros(0))
    design: DesignData = field(default_factory=DesignData)
    excluded: pd.DataFrame = field(default_factory=lambda: excluded_table({}))

    @property
    def locations(self) -> list[str]:
        """The names of the locations that are in service."""
        return self.series["name"][~self.series["retired"]].tolist()

    @property
    def sign(self) -> int:
        """+1 if readings grow with corrosion, -1 if they shrink."""
        return -1 if self.quantity == "thickness" else 1

    @property
    def age_known(self) -> bool:
        return bool(self.series["age_known"].all())

    @cached_property
    def predecessor(self) -> np.ndarray:
        """For each series, the number of the one that it replaced at its location, or -1."""
        names, is_retired = self.series["name"], self.series["retired"]
        places = names.mask(is_retired, names[is_retired].str.extract(RETIRED)[0])
        follows = is_retired.shift(fill_value=False) & (places == places.shift())
        return _read_only(np.where(follows, np.arange(len(names)) - 1, -1))

    @cached_property
    def last_time(self) -> np.ndarray:
        return _read_only(self.table.groupby("series")["time"].max())

    @cached_property
    def visits(self) -> np.ndarray:
        """The number of distinct times in each series."""
        return _read_only(self.table.groupby("series")["time"].nunique())

    @cached_property
    def spans(self) -> np.ndarray:
        """The time over which each series shows a change: from new if its starting value is known."""
        is_known = self.series["age_known"] & (self.series["nominal"].notna() | (self.sign > 0))
        return _read_only(self.last_time - np.where(is_known, 0, self.table.groupby("series")["time"].min()))

    def last_visits(self) -> np.ndarray:
        """Marks the readings that a back-test hides: the last visit of each series with three or more."""
        series = self.table["series"].to_numpy()
        return (self.table["time"].to_numpy() == self.last_time[series]) & (self.visits[series] >= 3)

    def without(self, hidden: np.ndarray) -> "Readings":
        return replace(self, table=self.table[~hidden].reset_index(drop=True))

    def parse_amount(self, given: str | float, what: str) -> float:
        """An amount of the measured quantity, such as a limit, in the package's units."""
        if self.unit.kind == "unitless":
            return parse_quantity(given, ("unitless",), what, bare=self.unit)[0]
        kinds: tuple[Kind, ...] = ("length", "mass per area") if self.density else ("length",)
        value, unit = parse_quantity(given, kinds, what)
        return 1000 * value / self.density if self.density and unit.kind == "mass per area" else value

    def limits(self, limit: str | float | None = None) -> np.ndarray:
        """Each series' limit on the reading's scale, NaN where it has none. ``limit`` overrides the file's."""
        if limit is not None:
            value = self.parse_amount(limit, "--limit")
            if value < 0 or (value == 0 and self.sign > 0):
                meaning = "least allowed thickness" if self.sign < 0 else "greatest allowed loss"
                raise InputError(f"--limit is the {meaning}, so {limit!r} is impossible. Give a positive value.")
            return np.full(len(self.series), value)
        required = self.series["required"].to_numpy()
        return required if self.sign < 0 else self.series["nominal"].to_numpy() - required

    def to_pandas(self) -> pd.DataFrame:
        """A row per reading, in years and the input's unit, and then its series' covariates."""
        about = self.series.iloc[self.table["series"]].reset_index(drop=True)
        frame = about[["name", "site", "material"]].rename(columns={"name": "location"})
        frame = frame.assign(
            time=self.table["time"],
            value=self.table["value"] / self.unit.factor,
            censored=self.table["bound"].map({-1: "<", 0: "", 1: ">"}),
        )
        covariates = self.covariates.reindex(self.table["series"]).reset_index(drop=True)
        return frame.join(covariates.rename(columns={name: f"{name} (covariate)" for name in frame}))

    def to_dict(self) -> dict[str, Any]:
        return {
            "table": self.table.to_dict("list"),
            "series": _lists(self.series),
            "quantity": self.quantity,
            "unit": [self.unit.label, self.unit.kind, self.unit.factor],
            "destructive": self.destructive,
            "density": self.density,
            "source": self.source,
            "columns": self.columns,
            "checks": [check.to_dict() for check in self.checks],
            "details": self.details.to_dict("list"),
            "covariates": self.covariates.to_dict("list"),
            "unread": _lists(self.unread.assign(origin=self.unread_origin)),
            "unread_covariates": self.unread_covariates.to_dict("list"),
            "design": self.design.to_dict(),
            "excluded": _lists(self.excluded),
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Readings":
        table, unread = pd.DataFrame(saved["table"]), saved.get("unread", {})
        index, origin = range(len(saved["series"]["name"])), np.array(unread.get("origin", []), dtype=float)
        return cls(
            table.assign(point=table.get("point", "")),
            pd.DataFrame(saved["series"]).astype(dict.fromkeys(("nominal", "required", "origin"), float)),
            saved["quantity"],
            Unit(*saved["unit"]),
            saved["destructive"],
            saved["density"],
            saved["source"],
            tuple(saved["columns"]),
            tuple(Check(**check) for check in saved["checks"]),
            pd.DataFrame(saved.get("details", {}), index),
            pd.DataFrame(saved.get("covariates", {}), index, dtype=float),
            unread_table(unread),
            pd.DataFrame(saved.get("unread_covariates", {}), range(len(origin)), dtype=float),
            origin,
            DesignData.from_dict(saved.get("design", {})),
            excluded_table(saved.get("excluded", {})),
        )

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        unit = f" ({self.unit.label})" if self.unit.label else ""
        head = (
            f"{counted(len(self), 'reading')} of {QUANTITY_LABELS[self.quantity]}{unit} "
            f"at {counted(len(self.locations), 'location')}, from {self.source}"
        )
        return "\n".join([head, *map(str, self.checks)])
