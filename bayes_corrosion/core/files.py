"""Writing files so that an interruption leaves the earlier ones whole."""

import contextlib
import os
import re
import secrets
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from bayes_corrosion.core.errors import InputError

Writer = Callable[[Path], object]


def write_together(writers: Mapping[Path, Writer]) -> None:
    """Write every file under a temporary name, and rename them only once all are complete."""
    with drafted(writers) as drafts:
        for path, draft in drafts.items():
            with _explained(path):
                draft.replace(path)


@contextlib.contextmanager
def drafted(writers: Mapping[Path, Writer]) -> Iterator[dict[Path, Path]]:
    """Every file, complete under a temporary name. Any that has not been renamed by the end is deleted."""
    drafts = {path: draft_of(path) for path in writers}
    for path in writers:
        require_writable(path.parent)
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give another name.")
    try:
        for path, write in writers.items():
            with _explained(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                write(drafts[path])
                with drafts[path].open("rb+") as written:
                    os.fsync(written.fileno())
        yield drafts
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.stem}.{secrets.token_hex(4)}.part{path.suffix}")


def is_draft(path: Path) -> bool:
    return bool(re.fullmatch(r"\..+\.[0-9a-f]{8}\.part(\.\w+)?", path.name))


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close any program that has it open, "
            "free some space, or choose another folder."
        ) from error


def require_writable(folder: Path) -> None:
    """Say now, before any long work, why results could not go to this folder. Nothing is created."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {folder}: {nearest.name} is not a folder. Choose another (--out).")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied. Choose another folder (--out).")
