"""The candidates of a ``compare`` study: each a growth model with priors of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.laws.coating import CoatingLife
from bayes_corrosion.growth.model.laws.gamma_process import GammaProcess
from bayes_corrosion.growth.model.laws.linear import Linear
from bayes_corrosion.growth.model.laws.power_law import PowerLaw
from bayes_corrosion.growth.model.laws.two_phase import TwoPhase
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.read.record import Readings

Amounts = Mapping[str, str | float]


@dataclass(frozen=True)
class Entry:
    """One file, the candidates that can be fitted to it, and why the others cannot."""

    name: str
    readings: Readings
    problems: Mapping[str, Problem]
    left_out: Mapping[str, str]
    checks: tuple[Check, ...]


def usual_models(files: Sequence[Readings]) -> list[GrowthModel]:
    """The two plainest laws, and any other that suits some file."""
    others = [TwoPhase(), CoatingLife(), GammaProcess()]
    return [Linear(), PowerLaw(), *(model for model in others if any(not model.objection(each) for each in files))]


def enter(
    files: Mapping[str, Readings], models: Mapping[str, GrowthModel], shared: Amounts, gauge: Gauge | None
) -> list[Entry]:
    """Bind every candidate to every file, so that whatever is wrong shows before any sampling.

    Which priors a model has depends on the file. A name is refused only if it applies nowhere.
    """
    known = {
        file: {name: list(_bind(replace(model, priors={}), readings, file).priors) for name, model in models.items()}
        for file, readings in files.items()
    }
    anywhere = {name: dict.fromkeys(prior for own in known.values() for prior in own[name]) for name in models}
    valid = {prior: None for priors in anywhere.values() for prior in priors}
    if unknown := [prior for prior in shared if prior not in valid]:
        raise unknown_choice("prior", unknown[0], valid)
    for name, model in models.items():
        if unknown := [prior for prior in model.priors if prior not in anywhere[name]]:
            raise InputError(f"Candidate {name}: {unknown_choice('prior', unknown[0], anywhere[name])}")
    return [_entry(file, readings, models, known[file], shared, gauge) for file, readings in files.items()]


def _entry(
    file: str,
    readings: Readings,
    models: Mapping[str, GrowthModel],
    known: Mapping[str, list[str]],
    shared: Amounts,
    gauge: Gauge | None,
) -> Entry:
    problems, left_out, checks = {}, {}, []
    for name, model in models.items():
        if reason := model.objection(readings):
            left_out[name] = reason
            continue
        priors = {prior: spec for prior, spec in {**shared, **model.priors}.items() if prior in known[name]}
        problems[name] = _bind(replace(model, priors=priors, gauge=gauge), readings, f"{file}, candidate {name}")
        if idle := [prior for prior in model.priors if prior not in priors]:
            checks.append(Check("priors", "warning", f"{name} has no use here for its prior on {listing(idle)}."))
    if left_out:
        reasons = "; ".join(f"{name}, as {reason}" for name, reason in left_out.items())
        checks.append(Check("models", "warning", f"Left out: {reasons}."))
    if len(problems) < 2:
        left_out |= dict.fromkeys(problems, "it has no rival here")
        checks.append(Check("models", "warning", "Fewer than two candidates suit this file, so it is passed over."))
        problems = {}
    return Entry(file, readings, problems, left_out, tuple(checks))


def _bind(model: GrowthModel, readings: Readings, where: str) -> Problem:
    try:
        return model.bind(readings)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(where) else f"{where}: {error}") from None
