"""The record of which files in a folder a run wrote, and what it wrote in them."""

import hashlib
import json
import os
import re
from pathlib import Path

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import write_together

NAME = ".bayes-corrosion.json"
#: By path within the folder, its SHA-256. While a file is being replaced it has two, since a kill may leave either.
Manifest = dict[str, list[str]]
_FORMAT, _MOST_BYTES = 1, 10_000_000
_PLAIN_PATH = re.compile(r"([^./\\:\0][^/\\:\0]*/)?[^./\\:\0][^/\\:\0]*")


def is_plain_file(folder: Path, name: str) -> bool:
    """Whether it is a file within the folder, and reached by no link."""
    path = folder / name
    return not (path.is_symlink() or ("/" in name and path.parent.is_symlink())) and path.is_file()


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read(folder: Path) -> Manifest | None:
    """None if there is none. An entry that points out of the folder is dropped, since no run wrote it."""
    path = folder / NAME
    if not os.path.lexists(path):
        return None
    try:
        if not is_plain_file(folder, NAME) or path.stat().st_size > _MOST_BYTES:
            raise ValueError(NAME)
        saved = json.loads(path.read_bytes())
        if saved["format_version"] != _FORMAT:
            raise ValueError(NAME)
        return {name: list(map(str, own)) for name, own in saved["files"].items() if _PLAIN_PATH.fullmatch(name)}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path}, the record of what was written in that folder, is damaged or from a newer release. Delete it, "
            "or choose another folder with --out."
        ) from None


def write(folder: Path, files: Manifest) -> None:
    text = json.dumps({"format_version": _FORMAT, "files": files}, indent=1, sort_keys=True)
    write_together({folder / NAME: lambda draft: draft.write_text(text, encoding="utf-8")})
