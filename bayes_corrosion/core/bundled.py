"""The example data and studies that ship with the package."""

from pathlib import Path

from bayes_corrosion.core.errors import unknown_choice

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries data/ and models/ inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent


def example_path(name: str) -> Path:
    """The path of a packaged data file, such as ``"taylors_beach"``."""
    return _find("example", name, "data", ".csv", ".xlsx")


def study_path(name: str) -> Path:
    """The path of a packaged study."""
    return _find("study", name, "models", ".toml")


def trained_path(name: str) -> Path:
    """The path of a packaged surrogate's weights."""
    return _find("surrogate", name, "models/trained", ".npz")


def _find(kind: str, name: str, folder: str, *suffixes: str) -> Path:
    paths = {path.stem: path for path in sorted((_ROOT / folder).iterdir()) if path.suffix in suffixes}
    stem = Path(name).stem if name.endswith(suffixes) else name
    if stem not in paths:
        raise unknown_choice(kind, name, paths)
    return paths[stem]
