"""The ``life`` study: from saved fits and priors to the time of each stage, and a plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.study import example_note, flag, plain_name
from bayes_corrosion.core.units import parse_kelvin
from bayes_corrosion.decisions.deadline import parse_target
from bayes_corrosion.decisions.horizon import parse_horizon
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.storage import load
from bayes_corrosion.lifetime import report
from bayes_corrosion.lifetime.life import EVENTS, chain
from bayes_corrosion.lifetime.model.cracks import Paris, StressCorrosion
from bayes_corrosion.lifetime.model.onsets import FittedStart, WeibullStart
from bayes_corrosion.lifetime.model.pit_curves import FittedPit, SolvedPit, SurrogatePit
from bayes_corrosion.lifetime.model.pit_laws import FaradayPit, PowerPit
from bayes_corrosion.lifetime.model.section import Section
from bayes_corrosion.lifetime.model.uncertain import as_prior
from bayes_corrosion.lifetime.study import LifeStudy
from bayes_corrosion.pitting import Pit, load_surrogate
from bayes_corrosion.pitting.fit.result import PitFit
from bayes_corrosion.pitting.runner.settings import load_histories
from bayes_corrosion.pitting.study.settings import LoadTables

_ALWAYS_USED = {*LoadTables.model_fields, "crack_scatter", "temperature", "sites", "horizon", "detectable", "target_pf"}


class _Settings:
    """Those of the stages, which are struck off as they are used."""

    def __init__(self, study: LifeStudy) -> None:
        self.left = {name: value for name, value in study if value is not None and name not in _ALWAYS_USED}

    def __contains__(self, name: str) -> bool:
        return name in self.left

    def need(self, name: str, why: str) -> Any:
        if name not in self:
            raise InputError(f"{why} needs {flag(name)}. Add it.")
        return self.left.pop(name)

    def take(self, prefix: str, *names: str) -> dict[str, Any]:
        return {name: self.left.pop(prefix + name) for name in names if prefix + name in self}


def _initiation(given: _Settings) -> Any:
    if "initiation" in given:
        fit = load(given.left.pop("initiation"))
        case = given.take("", "site", "covariate", "cover") | given.take("chloride_", "threshold")
        return FittedStart(fit.best if isinstance(fit, Ranking) else fit, **case)
    if "initiation_shape" in given or "initiation_scale" in given:
        law = (given.need(f"initiation_{name}", "A Weibull distribution") for name in ("shape", "scale"))
        return WeibullStart(*law, **given.take("", "susceptible"))
    return given.take("initiation_", "time").get("time", 0)


def _pit(given: _Settings, section: Section, horizon: float) -> Any:
    scatter = given.take("pit_", "scatter")
    if "pit" in given:
        if (path := given.left.pop("pit")).suffix == ".npz":
            return SurrogatePit(load_surrogate(path), given.need("pit_speed", "A surrogate"), **scatter)
        if isinstance(fit := load(path), PitFit):
            return SolvedPit(fit, **scatter)
        return FittedPit(fit, **given.take("", "location"), **scatter)
    if "pit_depth" in given:
        return PowerPit(**given.take("pit_", "depth", "exponent"), **scatter)
    if "pit_current" in given:
        metal = plain_name(given.need("metal", "Xie et al.'s law")).replace("aluminum", "aluminium")
        return FaradayPit(given.left.pop("pit_current"), metal, **scatter)
    speed = given.need("pit_speed", "The solver")
    usual = as_prior(speed, "rate", "--pit-speed").median
    duration = min(horizon, 0.5 * as_prior(str(section.thickness), "length", "--thickness").median / usual)
    return SolvedPit(
        Pit(speed=usual, duration=duration, initial_radius=0.1, temperature=section.temperature), speed, **scatter
    )


def _section(study: LifeStudy, given: _Settings) -> tuple[Section, list[Check]]:
    (histories, checks), loads = (
        load_histories(study),
        given.take("", "stress", "toughness", "stress_range", "frequency"),
    )
    if len(histories) > 1 or any(np.any(each.shear_stress) for each in histories):
        raise InputError("A life takes one history, of normal stress alone. Give that which opens the crack.")
    for each in histories:
        loads |= {"history": each.normal_stress, "period": float(np.ptp(each.time))}
    factor, temperature = (
        given.take("geometry_", "factor").get("factor"),
        parse_kelvin(study.temperature, "--temperature"),
    )
    return Section(given.need("thickness", "A life"), geometry=factor, temperature=temperature, **loads), checks


def _with_example(study: LifeStudy) -> tuple[LifeStudy, list[Check]]:
    if any(getattr(study, name) is not None for name in ("pit", "pit_depth", "pit_current", "pit_speed")):
        return study, []
    if typed := sorted(_Settings(study).left.keys() - study.example.keys()) or ["history"][: len(study.history)]:
        raise InputError(f"{flag(typed[0])} needs a pit. Give --pit, --pit-depth, --pit-current or --pit-speed.")
    assumed = {name: value for name, value in study.example.items() if name not in study.model_fields_set}
    return study.model_copy(update=assumed), [example_note("made-up priors for a steel wall that vibrates")]


def _plain(found: Mapping[str, Any]) -> dict[str, Any]:
    return {name: each._asdict() if isinstance(each, Estimate) else each for name, each in found.items()}


def run(study: LifeStudy, folder: Path | None, progress: bool) -> Outcome:
    study, checks = _with_example(study)
    given, horizon, _ = _Settings(study), parse_horizon(study.horizon), parse_target(study.target_pf)
    section, of_loads = _section(study, given)
    initiation, pit, cracks = _initiation(given), _pit(given, section, horizon), list[Any]()
    if "scc_constant" in given:
        cracks.append(StressCorrosion(**given.take("scc_", "constant", "exponent", "threshold", "activation_energy")))
    if "paris_constant" in given:
        cracks.append(Paris(**given.take("paris_", "constant", "exponent", "threshold")))
    for name in given.left:
        raise InputError(f"{flag(name)} has no part in the stages that were given. Leave it out, or give its stage.")
    with progress_bar("Growing pits and cracks", progress):
        options = study.model_dump(include={"crack_scatter", "sites", "horizon", "seed"})
        life = chain(section, pit, initiation=initiation, crack=cracks, **options)
        plan, table, curve = life.plan(study.detectable, study.target_pf), life.table, life.curve
    results = {
        "units": {"time": "years", "length": "mm"},
        **{event: table.loc["site", event].to_dict() for event in EVENTS},
        "time": curve.index.tolist(),
        "pf": curve["pf"].tolist(),
        "area": {
            "sites": study.sites,
            **{event: table.loc["area", event].to_dict() for event in EVENTS},
            "pf": curve["area_pf"].tolist(),
        },
        "growth": _plain(life.growth),
        "importance": life.importance.to_dict(),
        "plan": plan,
        "seed": study.seed,
    }
    files = {"curve": curve.reset_index(), "times": table.reset_index()}
    return report.findings(life, plan).outcome(results, [*checks, *of_loads, *life.checks], study.inputs(), files)
