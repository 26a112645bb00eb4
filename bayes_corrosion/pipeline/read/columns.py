"""The roles of a listing's columns, and the cells that vendors write in their own ways."""

import re
from datetime import datetime

import numpy as np

from bayes_corrosion.tables import cells, contents
from bayes_corrosion.tables.headers import Role
from bayes_corrosion.tables.table import Table

_NUMBER = "( (no|nr|num|number|id))?"
_WELD = "(u s|us|upstream) (girth )?(gw|w|weld)"
_OF = "((metal loss|ml|feature|anomaly|defect|peak|max|maximum|reported|ili|wall loss) )*"
ROLES = (
    Role(
        "run", (r"(ili |inspection )?run( (name|id|no|number|year))?|(ili|inspection|survey) year", "inspection|survey")
    ),
    Role("date", (r"((run|ili|inspection|survey|start) )?date",)),
    Role("joint", (rf"(j|jt|joint){_NUMBER}", rf"({_WELD}|girth weld|gw|weld){_NUMBER}|gwd")),
    Role("joint_length", (r"(j|jt|joint|spool) (len|length)",)),
    Role(
        "from_weld",
        (
            rf"(start )?((distance|dist) )?(to|from) ({_WELD}|(girth )?weld)|{_WELD} (distance|dist)|(relative|"
            r"rel) (distance|dist|position)",
        ),
    ),
    Role(
        "distance",
        (
            r"(start )?((log|absolute|abs|ili) )?(dist|distance|odometer|odo|chainage|wheel count)( reading)?",
            "station|stationing",
        ),
    ),
    Role(
        "event",
        (
            r"(event|feature|anomaly)( (description|type|identification))?",
            "type|description|identification",
        ),
    ),
    Role("field_depth", (r"(field|dig|nde|in ditch|excavated)( measured)? depth",)),
    Role("depth", (rf"{_OF}depth( (wt|of wall|wall|of wt|pct))?|(metal|wall) loss",)),
    Role("length", (rf"{_OF}(axial )?(length|len)",)),
    Role("width", (rf"{_OF}(circumferential )?width",)),
    Role(
        "clock",
        (
            r"(o ?)?clock( (position|pos|orientation))?( (hh mm|h mm|h min|hr min|deg))?|(orientation|(deepest|"
            r"peak) angle|angle)( (deg|degrees|hh mm|o clock))?",
            r"start angle( deg)?",
        ),
    ),
    Role("wall", (r"(nominal )?(wt|t|wall|wall thickness)|nwt",)),
    Role("surface", (r"id od|int ext|internal( external)?|(wall )?surface( location)?|wall side|side",)),
    Role("comment", (r"comments?|remarks?|notes?",)),
    Role("profile", (r"(river bottom |depth )?profile",)),
    Role("diameter", (r"(pipe |outside )?(diameter|od)( o d)?",)),
    Role("yield_stress", (r"smys|yield( stress| strength)?",)),
    Role("tensile_stress", (r"smts|uts|tensile( stress| strength)?",)),
    Role("pressure", (r"(evaluation|assessment) pressure", "maop|mop")),
)
WELD, METAL_LOSS, OTHER = "weld", "metal loss", "other"
REPAIRS = {"sleeve": "sleeve|clamp", "wrap": "wrap|composite|clock ?spring", "recoat": "re-? ?coat|repair marker"}
_FROM_THE_MILL, _METAL_LOSS = r"manufactur|\bmfg\b|\bmill\b|lamination", r"metal[ _-]?loss|corr|cluster|\bml\b|\bpit"
DAMAGE = r"\bdent|crack|gouge|buckle|wrinkle|oval"


def kind_of(event: cells.Cell) -> str:
    """An event that is not known is empty, and is taken as metal loss if it has a depth."""
    text = cells.fold(event)
    if re.fullmatch(r"(girth[ _-]?)?weld|gwd?|girth", text):
        return WELD
    if re.search(_METAL_LOSS, text) and not re.search(_FROM_THE_MILL, text):
        return METAL_LOSS
    return OTHER if re.search(f"{_FROM_THE_MILL}|{DAMAGE}|weld anomaly", text) else ""


def surface_of(cell: cells.Cell, is_internal_flag: bool) -> float:
    """1 inside, 0 outside and NaN unknown."""
    inside, outside = ("yes|y|true|1", "no|n|false|0") if is_internal_flag else ("id", "od|non-?int.*")
    patterns = {1.0: f"i|int.*|inside|{inside}", 0.0: f"e|ext.*|outside|{outside}"}
    return next((code for code, pattern in patterns.items() if re.fullmatch(pattern, cells.fold(cell))), np.nan)


def degrees(table: Table, index: int) -> np.ndarray:
    """From times, from text such as 4:30 or "4 o'clock", from hours, from a spreadsheet's days, or from degrees."""
    numbers, header = contents.rough_numbers(table, index), table.headers[index].text.casefold()
    plain = numbers[~np.isnan(numbers)]
    is_angle = re.search("deg|°", header) or (len(plain) and plain.max() >= 13) or "angle" in header
    per_unit = 1 if is_angle else 720 if len(plain) > 2 and plain.max() <= 1 else 30
    # Times typed as 4.30 never pass .59.
    is_minutes = per_unit == 30 and len(np.unique(plain % 1)) > 8 and (plain % 1).max() < 0.595
    numbers = (numbers // 1 + numbers % 1 / 0.6 if is_minutes else numbers) * per_unit

    def written(cell: cells.Cell) -> float:
        if isinstance(cell, datetime):
            return 30 * cell.hour + cell.minute / 2
        text = cells.fold(cell)
        if match := re.fullmatch(r"(\d\d?)(?:[:h](\d\d)(?::\d\d(?:\.\d+)?)?)? ?([ap]m|o'? ?clock)?", text):
            return 30 * int(match[1]) + int(match[2] or 0) / 2 if match[2] or match[3] else np.nan
        match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(°|deg\w*)", text)
        return float(match[1]) if match else np.nan

    column = table.columns[index]
    found = column.map(written, float)
    found = np.where(np.isnan(found), numbers, found)
    is_bad = ~column.map(cells.is_missing, bool) & ~((found >= 0) & (found <= (360 if is_angle else 720)))
    for position in np.flatnonzero(is_bad)[:1].tolist():
        problem = f"{cells.as_text(column[position])!r} is no clock position. Give such as 4:30, or degrees up to 360."
        raise table.error(position, index, problem)
    return found % 360
