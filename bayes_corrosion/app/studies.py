"""The list of studies. A runner is imported only when its study runs, since it brings in the science."""

import pkgutil
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_corrosion.core.study import Study

if TYPE_CHECKING:
    from bayes_corrosion.core.outcome import Outcome

#: By kind: its schema, and the module whose ``run(study, folder, progress)`` gives its outcome.
STUDIES = {
    "assess": ("growth.study:AssessStudy", "growth.runner.assess"),
    "plan": ("growth.study:PlanStudy", "growth.runner.plan"),
    "compare": ("growth.study:CompareStudy", "growth.runner.compare"),
    "survey": ("survey.study:SurveyStudy", "survey.runner.survey"),
    "wastage": ("survey.study:WastageStudy", "survey.runner.wastage"),
    "initiation": ("initiation.study:InitiationStudy", "initiation.runner"),
    "extremes": ("extremes.study:ExtremesStudy", "extremes.runner"),
    "chloride": ("chloride.study:ChlorideStudy", "chloride.runner"),
    "pit": ("pitting.study.solver:PitStudy", "pitting.runner.pit"),
    "crack_sweep": ("pitting.study.solver:CrackSweepStudy", "pitting.runner.crack_sweep"),
    "campaign": ("pitting.study.solver:CampaignStudy", "pitting.runner.campaign"),
    "calibrate_pit": ("pitting.study.solver:CalibratePitStudy", "pitting.runner.calibrate_pit"),
    "train_surrogate": ("pitting.study.shapes:TrainSurrogateStudy", "pitting.runner.train_surrogate"),
    "forecast_pit": ("pitting.study.shapes:ForecastPitStudy", "pitting.runner.forecast_pit"),
    "detect": ("imaging.study:DetectStudy", "imaging.runner.detect"),
    "train_detector": ("imaging.study:TrainDetectorStudy", "imaging.runner.train_detector"),
    "diagnose": ("diagnosis.study:DiagnoseStudy", "diagnosis.runner"),
    "pipeline": ("pipeline.study:PipelineStudy", "pipeline.runner"),
    "life": ("lifetime.study:LifeStudy", "lifetime.runner"),
    "hull": ("lifetime.hull.study:HullStudy", "lifetime.hull.runner"),
    "reliability": ("reliability.study:ReliabilityStudy", "reliability.runner.reliability"),
    "miter_gate": ("gate.study:MiterGateStudy", "gate.runner"),
}
SCHEMAS: dict[str, type[Study]] = {
    kind: pkgutil.resolve_name(f"bayes_corrosion.{schema}") for kind, (schema, _) in STUDIES.items()
}
#: Patterns of every file that some study may write.
WRITTEN = frozenset(pattern for schema in SCHEMAS.values() for pattern in schema.writes)
_RUNNERS = {SCHEMAS[kind]: runner for kind, (_, runner) in STUDIES.items()}


def run_study(study: Study, folder: Path | None = None, progress: bool = False) -> "Outcome":
    """``folder`` is for what a long study must keep as it goes. The outcome itself is not written."""
    return pkgutil.resolve_name(f"bayes_corrosion.{_RUNNERS[type(study)]}:run")(study, folder, progress)
