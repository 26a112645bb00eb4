"""The US Geological Survey's RDB downloads: comments with a legend, a header, a row of formats, then the data."""

import re
from collections import Counter
from dataclasses import replace

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.core.units import find_unit
from bayes_corrosion.tables.cells import as_text
from bayes_corrosion.tables.headers import parse_header
from bayes_corrosion.tables.options import TableOptions
from bayes_corrosion.tables.sheets import Sheet
from bayes_corrosion.tables.table import Table

_LEGEND = re.compile(r"# (\d+ \d{5}(?: \d{5})?) (.+)")
_FORMAT = re.compile(r"\d*[sdn]")
_GAUGE_HEIGHT = re.compile(r"\d+_00065(_00003)?")  # in feet: each reading, or the daily mean
_LEVEL = re.compile(r"(?!.*\((max|min))(?=.*(gage height|elevation|water level)).*\b(?P<unit>feet|meters)\b", re.I)
_SIDES = {"upstream": r"head ?water|upstream|upper|pool", "downstream": r"tail ?water|downstream|lower"}


def is_rdb(sheet: Sheet) -> bool:
    first = next((row for _, row in sheet.rows if not as_text(row[0]).startswith("#")), [])
    return first[:2] == ["agency_cd", "site_no"]


def rdb_table(sheet: Sheet, options: TableOptions) -> Table:
    """With the columns of water levels named in its options, and given their units."""
    comments, rows = [], []
    for number, row in sheet.rows:
        if as_text(row[0]).startswith("#"):
            comments.append(" ".join(" ".join(map(as_text, row)).split()))
        elif not all(_FORMAT.fullmatch(as_text(cell)) for cell in row):
            rows.append((number, row))
    names, rows = [as_text(cell) for cell in rows[0][1]], rows[1:]
    if not rows:
        raise InputError(f"{sheet.name} has a header but no data under it. Download a period that has readings.")
    if len({as_text(row[1]) for _, row in rows if len(row) > 1}) > 1:
        raise InputError(f"{sheet.name} holds several sites. Download each to a file of its own.")
    legend = {found[1].replace(" ", "_"): found[2] for line in comments if (found := _LEGEND.fullmatch(line))}
    legend = {name: "Gage height, feet" for name in names if _GAUGE_HEIGHT.fullmatch(name)} | legend
    headers, levels = [parse_header(name) for name in names], {}
    for index, name in enumerate(names):
        if found := _LEVEL.match(legend.get(name, "")):
            levels[name] = legend[name]
        if unit := re.search(r"\b(feet|meters)\b(?! per)", legend.get(name, "")):
            headers[index] = replace(headers[index], unit=find_unit(unit[1]))
    named = dict(options.columns)
    if not named.keys() & {"level", *_SIDES}:
        named |= _roles(sheet.name, levels)
    table = Table.of_rows(sheet, replace(options, columns={"date": "datetime", **named}), headers, rows, [])
    for role in sorted(named.keys() & {"level", *_SIDES}):
        if (flags := f"{names[table.find(named[role])]}_cd") in names:
            table.checks.extend(_flag_checks(role, Counter(map(as_text, table.columns[names.index(flags)]))))
    return table


def _roles(file: str, levels: dict[str, str]) -> dict[str, str]:
    if len(levels) == 1:
        return {"level": next(iter(levels))}
    sides = {side: [name for name in levels if re.search(words, levels[name], re.I)] for side, words in _SIDES.items()}
    if all(len(names) == 1 for names in sides.values()) and sides["upstream"] != sides["downstream"]:
        return {side: names[0] for side, names in sides.items()}
    found = listing([f"{name} ({meaning})" for name, meaning in levels.items()], len(levels))
    raise InputError(
        f"{file} has {f'several water levels: {found}' if levels else 'no mean gage height or elevation'}. "
        "Name the one to use with --column level=HEADER, or upstream= and downstream=."
    )


def _flag_checks(role: str, flags: Counter[str]) -> list[Check]:
    """A is approved. Anything else, such as P for provisional or e for estimated, is worth knowing."""
    others = [f"{count:,} {flag!r}" for flag, count in flags.most_common() if flag not in ("", "A")]
    message = f"Readings of the {role} that are flagged other than approved: {listing(others)}. Numbers were kept."
    return [Check("flags", "warning", message)] if others else []
