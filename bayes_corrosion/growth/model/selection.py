"""The models that suit a set of readings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import PriorSpec
from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.law import GrowthModel
from bayes_corrosion.growth.model.laws.coating import CoatingLife
from bayes_corrosion.growth.model.laws.gamma_process import GammaProcess
from bayes_corrosion.growth.model.laws.linear import Linear
from bayes_corrosion.growth.model.laws.power_law import PowerLaw
from bayes_corrosion.growth.model.laws.two_phase import TwoPhase
from bayes_corrosion.growth.read.record import Readings


def suitable_models(readings: Readings) -> tuple[list[GrowthModel], Check]:
    """The built-in models that have no objection to these readings, and a record of those left out."""
    models: list[GrowthModel] = [kind() for kind in (Linear, PowerLaw, TwoPhase, CoatingLife, GammaProcess)]
    objections = {model.name: objection for model in models if (objection := model.objection(readings))}
    chosen = [model for model in models if model.name not in objections]
    left_out = "; ".join(f"{name}, as {objection}" for name, objection in objections.items())
    message = f"Fitted {', '.join(model.name for model in chosen)}."
    return chosen, Check("models", "ok", message + (f" Left out: {left_out}." if left_out else ""))


def configure(
    models: Sequence[GrowthModel],
    readings: Readings,
    priors: Mapping[str, PriorSpec],
    gauge: Gauge | str | None,
) -> list[GrowthModel]:
    """Give each model the gauge, and those of the priors that it has."""
    if not priors and gauge is None:
        return list(models)
    names = [model.priors_for(readings) for model in models]
    for name in priors:
        if not any(name in own for own in names):
            raise unknown_choice("prior", name, dict.fromkeys(name for own in names for name in own))
    return [
        replace(
            model,
            priors={**model.priors, **{name: spec for name, spec in priors.items() if name in own}},
            gauge=model.gauge if gauge is None else gauge,
        )
        for model, own in zip(models, names, strict=True)
    ]
