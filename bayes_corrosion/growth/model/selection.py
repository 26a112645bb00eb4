"""Choosing growth models: by name, or as they suit a set of readings."""

import re
from collections.abc import Mapping
from typing import Any

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.growth.model.gauge import Gauge
from bayes_corrosion.growth.model.law import LAWS, GrowthModel
from bayes_corrosion.growth.model.laws.chaos import ChaosExpansion
from bayes_corrosion.growth.model.laws.coating import CoatingLife
from bayes_corrosion.growth.model.laws.gamma_process import GammaProcess
from bayes_corrosion.growth.model.laws.linear import Linear
from bayes_corrosion.growth.model.laws.power_law import PowerLaw
from bayes_corrosion.growth.model.laws.two_phase import TwoPhase
from bayes_corrosion.growth.read.record import Readings

#: Importing a law makes its name known.
BUILT_IN = (Linear, PowerLaw, TwoPhase, CoatingLife, GammaProcess, ChaosExpansion)


def suitable_models(readings: Readings) -> tuple[list[GrowthModel], Check]:
    """The default models for this kind of readings, and a record of those left out.

    Repeats need one law: the power law holds the constant rate, and changes of rate stand for the other bends.
    Specimens start from bare metal, and may go on slowing, settle to a steady rate or level off.
    """
    models: list[GrowthModel] = [PowerLaw(), TwoPhase(), CoatingLife()] if readings.destructive else [PowerLaw()]
    objections = {model.name: objection for model in models if (objection := model.objection(readings))}
    chosen = [model for model in models if model.name not in objections] or [Linear()]
    left_out = "; ".join(f"{name}, as {objection}" for name, objection in objections.items())
    message = f"Fitted {', '.join(model.name for model in chosen)}."
    return chosen, Check("models", "ok", message + (f" Left out: {left_out}." if left_out else ""))


def model_type(name: str) -> type[GrowthModel]:
    """The model of that name, in any letter case and with or without separators."""

    def plain(text: str) -> str:
        return re.sub(r"[-_ ]", "", text.lower())

    for kind in LAWS.values():
        if plain(name) in map(plain, (kind.name, *kind.aliases)):
            return kind
    raise unknown_choice("model", name, sorted(LAWS))


def model_from_dict(saved: Mapping[str, Any], priors: Priors) -> GrowthModel:
    if saved["name"] not in LAWS:
        raise InputError(
            f"This result uses the growth law {saved['name']!r}, which is not built in. "
            "Define or import its class before loading."
        )
    return LAWS[saved["name"]](
        priors={name: prior.distribution for name, prior in priors.items()},
        gauge=saved["gauge"] and Gauge(**saved["gauge"]),
        pooling=saved["pooling"],
        troubles=saved.get("troubles", False),  # format 1 had none
    )


def as_growth_model(given: Any) -> GrowthModel:
    if isinstance(given, str):
        return model_type(given)()
    if not isinstance(given, GrowthModel):
        raise InputError(f"Expected a model such as growth.PowerLaw(), with its brackets, but got {given!r:.80}.")
    return given
