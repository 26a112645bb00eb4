"""Studies written as TOML files."""

import tomllib
from pathlib import Path
from typing import Any

from bayes_corrosion.app.studies import SCHEMAS
from bayes_corrosion.core import flags
from bayes_corrosion.core.bundled import study_path
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.study import Amount, Study, flag, require_file

_MAX_BYTES = 1_000_000


class Overrides(Study):
    """Run a study written as a TOML file. Flags override its settings."""

    draws: int | None = flags.draws("the study's")
    chains: int | None = flags.chains("the study's")
    prior: dict[str, Amount] = flags.priors()

    example_flags = "taylors_beach"


def load_study(name: str, overrides: dict[str, Any] | None = None) -> Study:
    """The study at a path, or the packaged one of that name. Its files are found relative to it."""
    path = Path(name)
    if len(path.parts) == 1 and not path.is_file():
        try:
            path = study_path(name)
        except InputError:
            if not (path.suffix or path.exists()):
                raise
    require_file(path)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path.name} is larger than the limit of 1 MB for a study. Keep data in files of their own.")
    try:
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path.name} is not a valid TOML file in UTF-8: {error}. Correct it there.") from error
    if "kind" not in settings:
        raise InputError(f'{path.name} does not say what kind of study it is. Add the line: kind = "assess"')
    kind = str(settings.pop("kind"))
    if kind not in SCHEMAS:
        raise InputError(f"{path.name}: {unknown_choice('kind', kind, SCHEMAS)}")
    return _validated(kind, settings, overrides or {}, path.name).found_in(path.parent)


def _validated(kind: str, settings: dict[str, Any], overrides: dict[str, Any], source: str) -> Study:
    """An error blames the file or the flag, whichever holds the mistake."""
    schema, merged = SCHEMAS[kind], settings | overrides
    if foreign := [key for key in overrides if key not in schema.model_fields]:
        raise InputError(f"{flag(foreign[0])} has no part in a {kind} study, which {source} is. Leave it out.")
    if "prior" in overrides and isinstance(settings.get("prior"), dict):
        merged["prior"] = settings["prior"] | overrides["prior"]
    try:
        return schema.from_settings(merged)
    except InputError:
        try:
            schema.from_settings(settings, in_file=True)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        raise
