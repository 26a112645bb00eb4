"""Columns of design data and of duty, kept as text until a code or a plan asks for them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.tables import cells, contents
from bayes_corrosion.tables.headers import Role, best_of
from bayes_corrosion.tables.table import Table

_OF = "((pipe|tank|shell|vessel) )?"
_GAUGE = "( bar)?"  # not a unit outside brackets, since it is also steel in concrete
ROLES = (
    Role("pressure", (rf"(design|des) (pressure|press|p){_GAUGE}", rf"(mawp|maop){_GAUGE}", rf"pressure{_GAUGE}")),
    Role("diameter", (rf"{_OF}(o ?d|(outside|outer|external) (diameter|dia))", rf"{_OF}(diameter|dia)")),
    Role("inside_diameter", (r"(corroded )?(inside|inner|internal) (diameter|dia)",)),
    Role(
        "size", (r"nps|dn|nb|(nominal|nom) (pipe )?(size|diameter|dia|bore)( nps| dn)?", r"((pipe|line) )?size( nps)?")
    ),
    Role("schedule", (r"(pipe )?(schedule|sched|sch)",)),
    Role("allowable_stress", (r"(max )?(allowable|allow|allowed|design) stress( s)?|s", "stress")),
    Role("yield_stress", (r"smys|(min |specified )*yield( stress| strength)?",)),
    Role("tensile_stress", (r"smts|uts|(min |specified |ultimate )*tensile( stress| strength)?",)),
    Role("joint_factor", (r"(weld )?(joint|weld|quality) (quality )?(factor|efficiency|eff)( e)?", "e")),
    Role("weld_strength_factor", (r"weld (joint )?strength (reduction )?factor( w)?",)),
    Role("y_coefficient", (r"y (coefficient|factor)|coefficient y",)),
    Role("design_factor", (r"design factor( f)?",)),
    Role("temperature_factor", (r"(temperature |temp )?derating( factor)?|temperature factor",)),
    Role("location_class", (r"location class|class location",)),
    Role("structural_minimum", (r"(min(imum)? )?structural( min(imum)?| t ?min)?( thickness| wall)?",)),
    Role("course", (r"(shell )?course( no| number)?",)),
    Role("course_height", (r"course (height|width)",)),
    Role("fill_height", (r"(max(imum)? |design )*(fill|liquid|product) (height|level)",)),
    Role("product", (r"(product )?(specific gravity|sg|relative density)|g", r"(stored )?product|contents")),
    Role("containment", (r"containment|release prevention( barrier)?|rpb|reinforced lining",)),
    Role("class", (r"(api ?(570)? ?|570 |service |inspection )(piping )?class", "class", r"(piping|pipe) class")),
    Role("on_stream", (r"(read |readable )?(on ?stream|on ?line)( (access|inspection|readable|inspectable|ut|y n))?",)),
    Role("consequence", (r"(consequence|cof)( of failure)?( (weight|factor|category|class|rank|rating))?",)),
)
NAMES = tuple(role.name for role in ROLES)
_AS_TYPED = ("schedule", "course", "class", "location_class", "on_stream", "containment")
_NOMINAL_SIZES: dict[str, set[float]] = {
    "in": {0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 10, 12},
    "mm": {15, 20, 25, 40, 50, 80, 100, 150, 200, 250, 300},
}


@dataclass(frozen=True, eq=False)
class DesignData:
    """By location and role: the latest ``texts``, each with its unit; their ``rows``; and if they ever ``varied``."""

    headers: dict[str, str] = field(default_factory=dict)
    texts: pd.DataFrame = field(default_factory=pd.DataFrame)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    varied: pd.DataFrame = field(default_factory=pd.DataFrame)

    def then(self, later: "DesignData", names: Mapping[str, str]) -> "DesignData":
        """``names`` gives each of the later locations its earlier name."""
        texts, rows, varied = (each.rename(index=names) for each in (later.texts, later.rows, later.varied))
        before = self.texts.reindex_like(texts)
        varied |= before.notna() & texts.notna() & (before != texts)
        texts, rows = texts.combine_first(self.texts), rows.combine_first(self.rows)
        old, new = (
            each.reindex(index=texts.index, columns=texts.columns, fill_value=False) for each in (self.varied, varied)
        )
        return DesignData(self.headers | later.headers, texts, rows, old | new)

    def to_dict(self) -> dict[str, Any]:
        tables = {"texts": self.texts.fillna(""), "rows": self.rows.fillna(0).astype(int), "varied": self.varied}
        lists = {name: table.to_dict("list") for name, table in tables.items()}
        return {"headers": self.headers, "names": self.texts.index.tolist(), **lists}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        texts, rows, varied = (
            pd.DataFrame(saved.get(each), saved.get("names")) for each in ("texts", "rows", "varied")
        )
        return cls(saved.get("headers", {}), texts.astype(object).mask(texts == ""), rows.mask(rows == 0), varied)


def design_columns(layout: Layout, named: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Of two that fit a role equally well, neither is taken, so the role is asked for if it is needed."""
    table, ranked = layout.table, dict[str, list[tuple[int, int]]]()
    chosen = {role: table.find(own[0]) for role, own in named.items() if own and cells.fold(own[0]) not in ("", "none")}
    for index in set(layout.spare()) - set(chosen.values()):
        header = table.headers[index]
        if best := best_of(ROLES, header) or best_of(ROLES, header.lower or header):
            role = "size" if best == ("diameter", 1) and _are_nominal(table, index) else best[0]
            ranked.setdefault(role, []).append((best[1], index))
    found = {role: [index for rank, index in own if rank == min(own)[0]] for role, own in ranked.items()}
    return {role: own[0] for role, own in found.items() if len(own) == 1 and role not in named} | chosen


def _are_nominal(table: Table, index: int) -> bool:
    """A plain "Diameter" of 6 in is a pipe of 6.625."""
    unit, numbers = table.headers[index].unit, set(contents.loose_numbers(table, index).dropna())
    small = {each for each in numbers if unit and each * unit.factor < 310}
    return bool(unit and small and small <= _NOMINAL_SIZES.get(unit.label, set()))


def read_design(layout: Layout, columns: Mapping[str, int], names: pd.Series, when: np.ndarray) -> DesignData:
    if not columns:
        return DesignData()
    table, order = layout.table, np.argsort(np.nan_to_num(when, nan=-np.inf), kind="stable")
    marks = layout.marks or table.decimal_marks(columns.values())
    decimal = table.options.decimal or (min(marks) if len(marks) == 1 else None)
    texts = pd.DataFrame({role: _texts(table, index, role, decimal) for role, index in columns.items()}, dtype=object)
    rows = texts.notna().mul(np.array(table.row_numbers, float), axis=0).where(texts.notna())
    by_name, rows = (each.iloc[order].groupby(names.to_numpy()[order]) for each in (texts, rows))
    headers = {role: table.headers[index].text for role, index in columns.items()}
    return DesignData(headers, by_name.last(), rows.last(), by_name.nunique() > 1)


def _texts(table: Table, index: int, role: str, decimal: str | None) -> np.ndarray:
    header = table.headers[index]
    unit = header.unit.label if header.unit else "bar" if header.words.endswith(" bar") else ""
    if role == "size" and re.search(r"\bdn\b", header.words):
        unit = "mm"

    def text(cell: cells.Cell) -> str | None:
        if cells.is_missing(cell):
            return None
        if role in _AS_TYPED:
            return cells.as_text(cell)
        try:
            number = cells.parse_number(cell, decimal)
        except cells.CellError:
            return f"{cell} {unit}" if unit and re.fullmatch(r"[\d.,]+", str(cell)) else cells.as_text(cell)
        own = number.unit.label if number.unit else unit
        return cells.as_text(cell) if number.bound else f"{number.value:.12g} {own}".strip()

    return table.columns[index].map(text)
