"""A run's hold on its ``--out`` folder: it replaces what earlier runs wrote there, and nothing else."""

import contextlib
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import filelock

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.files import Writer, draft_of, drafted, is_draft, require_writable
from bayes_corrosion.core.output import manifest, unrecorded
from bayes_corrosion.core.output.manifest import Manifest
from bayes_corrosion.core.output.names import HEADLINES, SUBFOLDERS, WEIGHTS
from bayes_corrosion.core.phrases import listing

_LOCK = ".bayes-corrosion.lock"
_STORE_DRAFT = re.compile(r"\..+\.zarr\.\w{8}")
_ELSEWHERE = "or choose another folder with --out. Nothing was changed."


@contextlib.contextmanager
def claim(
    path: Path, outputs: Collection[str], inputs: Sequence[Path] = (), known: Iterable[str] = ()
) -> Iterator["Folder"]:
    """Refuse any clash with ``outputs``, which are patterns, and keep other runs out until the end.

    ``known`` are the patterns of what any study writes, by which results without a manifest are recognised.
    """
    require_writable(path)
    made = [each for each in (path, *path.parents) if not os.path.lexists(each)]
    try:
        with _locked(path):
            folder = Folder(path, inputs, {*HEADLINES, *outputs, *known})
            with _explained(path):
                folder.earlier_files([name for pattern in outputs for name in _matches(path, pattern)])
                _clear_drafts(path)
            yield folder
    finally:
        _remove_if_empty(made)


class Folder:
    """Made by `claim`."""

    def __init__(self, path: Path, inputs: Sequence[Path], known: Collection[str]) -> None:
        self.path, self._inputs = path, [each for each in inputs if each.exists()]
        self._known = known

    def earlier_files(self, names: Sequence[str]) -> tuple[Manifest, Manifest]:
        """Of the files that runs wrote here: those that must go if ``names`` are written, and those that stay."""
        recorded = manifest.read(self.path)
        recorded = unrecorded.recognise(self.path, self._known) if recorded is None else recorded
        for name in names:
            self._require_place(name)
        if foreign := [name for name in names if name not in recorded and os.path.lexists(self.path / name)]:
            raise InputError(
                f"The results would overwrite {listing(foreign)} in {self.path}, which bayes-corrosion did not write, "
                f"or which changed since. Move or rename {_them(foreign)}, {_ELSEWHERE}"
            )
        # What lies behind a linked folder is not in this one.
        present = {
            name: hashes
            for name, hashes in recorded.items()
            if os.path.lexists(path := self.path / name) and not ("/" in name and path.parent.is_symlink())
        }
        staying = {name: own for name, own in present.items() if name not in names and self._stays(name)}
        going = {name: own for name, own in present.items() if name not in staying}
        if edited := [name for name, hashes in going.items() if not self._is_as_written(name, hashes)]:
            raise InputError(
                f"{listing(edited)} in {self.path} changed after an earlier run wrote {_them(edited)}, and would be "
                f"lost, or left beside newer results. Move or rename {_them(edited)}, {_ELSEWHERE}"
            )
        return going, staying

    def replace(self, writers: Mapping[str, Writer]) -> Path | None:
        """Write every file, or leave the earlier result as it was. Gives the copy of that result, if one was made."""
        names = sorted(writers, key=_turn)
        with _explained(self.path):
            for name in names:
                self._require_place(name)
            with drafted({self.path / name: writers[name] for name in names}) as drafts:
                going, staying = self.earlier_files(names)  # again, since the work may have taken hours
                copy = None
                if going and manifest.read(self.path) is None:
                    copy = unrecorded.keep_copies(self.path, sorted(going))
                coming = {name: [manifest.digest(drafts[self.path / name])] for name in names}
                either = {name: going.get(name, []) + coming.get(name, []) for name in going | coming}
                manifest.write(self.path, staying | either)
                _swap([self.path / name for name in sorted(going, key=_turn, reverse=True)], drafts)
            manifest.write(self.path, staying | coming)
        _remove_if_empty({(self.path / name).parent for name in going if "/" in name})
        return copy

    def _require_place(self, name: str) -> None:
        path = self.path / name
        if self._is_input(name):
            raise InputError(f"The results would overwrite the input {path}. Choose another folder with --out.")
        if "/" in name and os.path.lexists(path.parent) and (path.parent.is_symlink() or not path.parent.is_dir()):
            raise InputError(f"{path.parent} is a link or a file, where a folder must go. Move it, {_ELSEWHERE}")

    def _is_input(self, name: str) -> bool:
        return (path := self.path / name).exists() and any(map(path.samefile, self._inputs))

    def _stays(self, name: str) -> bool:
        return name in WEIGHTS or self._is_input(name)

    def _is_as_written(self, name: str, hashes: list[str]) -> bool:
        return manifest.is_plain_file(self.path, name) and manifest.digest(self.path / name) in hashes


def _them(names: Sequence[str]) -> str:
    return "it" if len(names) == 1 else "them"


def _turn(name: str) -> int:
    return HEADLINES.index(name) if name in HEADLINES else -1


def _matches(folder: Path, pattern: str) -> list[str]:
    if not set(pattern) & set("*["):
        return [pattern]
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob(pattern))


def _swap(going: Sequence[Path], drafts: Mapping[Path, Path]) -> None:
    """All that is old goes before anything new comes, so that a kill never leaves a mix. A failure is undone."""
    aside = {path: draft_of(path) for path in going}
    moves = [*aside.items(), *((draft, path) for path, draft in drafts.items())]
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if not source.exists() and target.exists():
                target.replace(source)
        raise
    for path in aside.values():
        path.unlink()


def _clear_drafts(folder: Path) -> None:
    """Those of a killed run. No other run is here, so none is still being written."""
    for place in (folder, *(folder / name for name in SUBFOLDERS if not (folder / name).is_symlink())):
        for path in place.glob(".*"):
            if path.is_symlink():
                continue
            if is_draft(path) and path.is_file():
                path.unlink()
            elif _STORE_DRAFT.fullmatch(path.name) and [each.name for each in path.glob("*")] == ["store"]:
                shutil.rmtree(path)


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock of a killed run, so a lock file that is left behind blocks nothing."""
    path = folder / _LOCK
    if path.is_symlink():
        raise InputError(f"{path} is a link, where the folder's lock must go. Delete it, {_ELSEWHERE}")
    lock = filelock.FileLock(path, blocking=False)
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(f"Another run is writing to {folder}. Wait for it, {_ELSEWHERE}") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # Windows deletes no open file, and there the release does it
            path.unlink()
        lock.release()


@contextlib.contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error} ({Path(error.filename or folder).name}). Close any "
            "program that has the file open, check its permissions, or choose another folder with --out."
        ) from error
