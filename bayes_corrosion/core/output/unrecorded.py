"""Results in a folder that has no manifest: from a release that wrote none, or copied without it.

They are known by their names, their looks and their age. None of that proves that nobody has edited them, so they are
put in a zip file before they are replaced.
"""

import itertools
import json
import os
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from bayes_corrosion.core.files import write_together
from bayes_corrosion.core.output import manifest

_ONE_RUN = 60  # seconds, for a run to write all its files
_WORK_LISTS = ("work_list.csv", "work_list.xlsx")


def recognise(folder: Path, patterns: Iterable[str]) -> manifest.Manifest:
    """The manifest that the folder lacks. A file with no hash in it is one that has been edited."""
    if not (results := _results(folder)):
        return {}
    written = (folder / "results.json").stat().st_mtime
    found: manifest.Manifest = {name: [] for name in _WORK_LISTS if "target_pf" in results}
    for pattern in patterns:
        for path in folder.glob(pattern):
            name = path.relative_to(folder).as_posix()
            if manifest.is_plain_file(folder, name) and _looks_ours(path, path.stat().st_mtime - written):
                found[name] = [manifest.digest(path)]
    return found


def keep_copies(folder: Path, names: Sequence[str]) -> Path:
    names_to_try = itertools.chain(["earlier_results"], (f"earlier_results_{number}" for number in itertools.count(2)))
    path = next(each for name in names_to_try if not os.path.lexists(each := folder / f"{name}.zip"))

    def write(draft: Path) -> None:
        with zipfile.ZipFile(draft, "w", strict_timestamps=False) as archive:
            for name in names:
                archive.write(folder / name, name)

    write_together({path: write})
    return path


def _results(folder: Path) -> dict | None:
    if not manifest.is_plain_file(folder, "results.json"):
        return None
    try:
        results = json.loads((folder / "results.json").read_bytes(), object_hook=_unless_a_record)
        has_checks = all(check.keys() == {"name", "status", "message"} for check in results["checks"])
        return results if has_checks and {"verdict", "units"} <= results.keys() else None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _unless_a_record(found: dict) -> dict | None:
    """Only the checks and the top level matter here, and a large fleet's records would fill the memory."""
    return found if "checks" in found or "message" in found else None


def _looks_ours(path: Path, later: float) -> bool:
    """It was written ``later`` seconds after results.json. A spreadsheet program keeps none of a table's marks."""
    if later > _ONE_RUN:
        return False
    if path.suffix == ".xlsx":
        try:
            with zipfile.ZipFile(path) as book:
                about = book.read("docProps/core.xml")
        except (zipfile.BadZipFile, KeyError):
            return False
        return b">openpyxl<" in about and b"lastModifiedBy" not in about
    with path.open("rb") as file:
        start = file.read(4096)
    if path.suffix == ".csv":
        return start.startswith('\ufeff"'.encode()) and b'"\n' in start
    if path.suffix == ".html":
        return b"default-src 'none'; img-src data:; style-src 'unsafe-inline'" in start
    if path.name == "posterior.nc":  # which is older if a later run read it
        return start.startswith(b"\x89HDF")
    return later > -_ONE_RUN
