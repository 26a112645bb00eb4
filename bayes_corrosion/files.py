"""Writing files so that an interruption leaves the earlier ones whole."""

import os
import secrets
from collections.abc import Callable, Mapping
from pathlib import Path

from bayes_corrosion.errors import InputError

Writer = Callable[[Path], object]


def write_together(writers: Mapping[Path, Writer]) -> None:
    """Write every file under a temporary name, and rename them only once all are complete."""
    token = secrets.token_hex(4)
    drafts = {path: path.with_name(f".{path.stem}.{token}.part{path.suffix}") for path in writers}
    for path in writers:
        require_writable(path.parent)
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give another name.")
    try:
        for path, write in writers.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write(drafts[path])
            with drafts[path].open("rb+") as written:
                os.fsync(written.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close any program that has it open, "
            "free some space, or choose another folder."
        ) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def require_writable(folder: Path) -> None:
    """Say now, before any long work, why results could not go to this folder. Nothing is created."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {folder}: {nearest.name} is not a folder. Choose another (--out).")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied. Choose another folder (--out).")
