"""What any study produces, and how that is written to a folder."""

import csv
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.files import Writer
from bayes_corrosion.core.output.folder import claim

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
class Outcome:
    """``summary`` is a short table of text for the terminal; ``tables`` become CSV files; ``files`` are any others."""

    verdict: str
    summary: pd.DataFrame
    notes: tuple[str, ...]
    results: Mapping[str, Any]
    checks: tuple[Check, ...]
    tables: Mapping[str, pd.DataFrame]
    report: str
    files: Mapping[str, Writer]

    def to_json(self) -> str:
        results = {**self.results, "checks": [check.to_dict() for check in self.checks]}
        return json.dumps(_strict(results), indent=1, allow_nan=False)

    def writers(self) -> dict[str, Writer]:
        """By path within the folder."""
        texts = {"report.html": self.report, "results.json": self.to_json() + "\n"}
        # The byte-order mark tells Excel that the names are UTF-8.
        texts |= {f"{name}.csv": "\ufeff" + to_csv(table) for name, table in self.tables.items()}
        writers = {name: _text_writer(text) for name, text in texts.items()}
        return writers | {Path(name).as_posix(): write for name, write in self.files.items()}

    def write(self, folder: Path, inputs: Sequence[Path] = ()) -> None:
        """Write every file, or leave the earlier result as it was. None of the ``inputs`` is ever overwritten."""
        writers = self.writers()
        with claim(folder, writers, inputs) as claimed:
            claimed.replace(writers)


def qualified(verdict: str, checks: Sequence[Check]) -> str:
    return f"A check failed, so do not rely on this. {verdict}" if worst_status(checks) == "failure" else verdict


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """For JSON, where a row's label is its ``name``."""
    return table.rename_axis("name").reset_index().to_dict("records")


def _text_writer(text: str) -> Writer:
    return lambda path: path.write_bytes(text.encode("utf-8", errors="replace"))


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    All text is quoted, so that a semicolon in a name cannot start a new cell where that is the separator.
    """

    def safe(cell: Any) -> Any:
        if isinstance(cell, float):
            return round(cell, 3) if abs(cell) >= 1000 else float(f"{cell:.6g}")  # coordinates may be large
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    return table.map(safe).rename(columns=safe).to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)


def _strict(value: Any) -> Any:
    """Plain Python values, with null for anything that is not finite."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value
