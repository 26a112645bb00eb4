"""Studies written as TOML files."""

import importlib
import tomllib
from pathlib import Path
from typing import Any

from bayes_corrosion.bundled import study_path
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.studies.schema import Study, flag, require_file

# Each kind has a module of its name, which is imported only when it is needed.
KINDS = {
    "assess": "AssessStudy",
    "plan": "PlanStudy",
    "compare": "CompareStudy",
    "pit": "PitStudy",
    "crack_sweep": "CrackSweepStudy",
    "campaign": "CampaignStudy",
    "train_surrogate": "TrainSurrogateStudy",
    "forecast_pit": "ForecastPitStudy",
    "calibrate_pit": "CalibratePitStudy",
    "reliability": "ReliabilityStudy",
    "survey": "SurveyStudy",
    "wastage": "WastageStudy",
    "initiation": "InitiationStudy",
    "extremes": "ExtremesStudy",
    "chloride": "ChlorideStudy",
    "miter_gate": "MiterGateStudy",
    "detect": "DetectStudy",
    "train_detector": "TrainDetectorStudy",
    "diagnose": "DiagnoseStudy",
}
_MAX_BYTES = 1_000_000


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
    if kind not in KINDS:
        raise InputError(f"{path.name}: {unknown_choice('kind', kind, KINDS)}")
    study = _validated(kind, settings, overrides or {}, path.name)
    found = {key: [path.parent / each for each in paths] for key, paths in study.paths().items()}
    return study.model_copy(
        update={key: paths if isinstance(getattr(study, key), list) else paths[0] for key, paths in found.items()}
    )


def study_type(kind: str) -> type[Study]:
    return getattr(importlib.import_module(f"bayes_corrosion.studies.{kind}"), KINDS[kind])


def _validated(kind: str, settings: dict[str, Any], overrides: dict[str, Any], source: str) -> Study:
    """An error blames the file or the flag, whichever holds the mistake."""
    schema, merged = study_type(kind), settings | overrides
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
