"""What any study produces, and how that is written to a folder."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.files import Writer
from bayes_corrosion.core.output.csv_text import csv_parts
from bayes_corrosion.core.output.folder import claim
from bayes_corrosion.core.output.json_text import json_parts


class LazyRecords(Sequence[Any]):
    """For `Outcome.results`: item ``i`` is ``function(i)``, made whenever it is asked for and never kept."""

    def __init__(self, count: int, function: Callable[[int], Any]) -> None:
        self._places, self._function = range(count), function

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, slice):
            return list(map(self._function, self._places[at]))
        return self._function(self._places[at])

    def __iter__(self) -> Iterator[Any]:
        # The inherited one would take an IndexError in the function for the end, and drop the rest unseen.
        return (self._function(at) for at in self._places)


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

    def json_parts(self) -> Iterator[str]:
        """The text of results.json, in pieces."""
        yield from json_parts({**self.results, "checks": [check.to_dict() for check in self.checks]})
        yield "\n"

    def to_json(self) -> str:
        return "".join(self.json_parts()).removesuffix("\n")

    def writers(self) -> dict[str, Writer]:
        """By path within the folder. No text is made until its writer is called."""
        writers: dict[str, Writer] = {
            "report.html": lambda path: _write_text([self.report], path),
            "results.json": lambda path: _write_text(self.json_parts(), path),
            **{f"{name}.csv": partial(_write_csv, table) for name, table in self.tables.items()},
        }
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


def lazy_records(table: pd.DataFrame) -> LazyRecords:
    """`records`, for a table too long to hold as dictionaries."""
    columns = {key: values.to_numpy() for key, values in table.rename_axis("name").reset_index().items()}
    return LazyRecords(len(table), lambda at: {key: values.item(at) for key, values in columns.items()})


def to_csv(table: pd.DataFrame) -> str:
    return "".join(csv_parts(table))


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    # The byte-order mark tells Excel that the names are UTF-8.
    _write_text(itertools.chain(["\ufeff"], csv_parts(table)), path)


def _write_text(parts: Iterable[str], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(parts)
