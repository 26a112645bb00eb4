"""Studies written as TOML files."""

import importlib
import tomllib
from pathlib import Path
from typing import Any

from bayes_corrosion.bundled import study_path
from bayes_corrosion.errors import InputError, unknown_choice
from bayes_corrosion.studies.schema import Study

# Each kind has a module of its name, which is imported only when it is needed.
_KINDS = {
    "assess": "AssessStudy",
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
    if not path.is_file():
        if len(path.parts) > 1:
            raise InputError(f"Cannot read {path}: there is no such file. Check its name and folder.")
        path = study_path(name)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path.name} is larger than the limit of 1 MB for a study. Keep data in files of their own.")
    try:
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path.name} is not a valid TOML file in UTF-8: {error}. Correct it there.") from error
    if "kind" not in settings:
        raise InputError(f'{path.name} does not say what kind of study it is. Add the line: kind = "assess"')
    kind = str(settings.pop("kind"))
    try:
        if kind not in _KINDS:
            raise unknown_choice("kind", kind, _KINDS)
        study_type = getattr(importlib.import_module(f"bayes_corrosion.studies.{kind}"), _KINDS[kind])
        study = study_type.from_settings(settings | (overrides or {}))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    found = {key: [path.parent / each for each in paths] for key, paths in study.paths().items()}
    return study.model_copy(
        update={key: paths if isinstance(getattr(study, key), list) else paths[0] for key, paths in found.items()}
    )
