"""`fit` and `compare`."""

from collections.abc import Iterable, Mapping
from typing import Any

from bayes_corrosion.core.distributions import PriorSpec
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import is_watched
from bayes_corrosion.growth import Gauge, GrowthModel
from bayes_corrosion.growth.fit.fitting import as_growth_model, compare_growth, fit_growth
from bayes_corrosion.inference.abc.fit import compare_simulators, fit_simulator
from bayes_corrosion.inference.abc.simulator import Simulator
from bayes_corrosion.inference.model import Model
from bayes_corrosion.inference.model_fit import compare_models, fit_model


def fit(model: Any, readings: Any, *, progress: bool | None = None, **sampling: Any) -> Any:
    """Sample a model's posterior and check it.

    Parameters
    ----------
    model
        Such as ``growth.PowerLaw()``, or its name; or one from `pitting`, `survey`, `initiation`, `extremes`,
        `chloride` or `diagnosis`; or an `inference.Simulator`.
    readings
        From `read_readings` or the reader in the model's package, or a DataFrame that it can read unaided. For a
        simulator, the observed summaries.
    progress
        Show a progress bar. By default, only in a terminal or a notebook.
    **sampling
        ``seed`` (0), ``draws`` (500 a chain), ``chains`` (4), ``tune`` (300), ``target_accept`` (0.85) and
        ``sampler``: ``"numpyro"``, or ``"nutpie"`` or ``"pymc"``, for which any others go to `pm.sample`.
        Through the pit solver the defaults are 2 chains of 300 draws, after 125 of tuning; for a survey, 2 of 500.
        ABC takes ``seed``, ``draws`` (1,000), ``method`` (``"smc"`` or ``"rejection"``), ``tolerance``,
        ``max_simulations`` (200,000), ``scale`` and ``adjust``, which ``docs/abc.md`` describes.

    Returns
    -------
    Fit, or the like for the model's family
        Look at its ``checks`` before using it: a fit that did not converge is returned too.
    """
    show = is_watched() if progress is None else progress
    if isinstance(model, Model):
        return fit_model(model, readings, show, sampling)
    if isinstance(model, Simulator):
        return fit_simulator(model, readings, show, sampling)
    family = getattr(type(model), "family", None)  # by name, so that other fits need not import the solver
    if family == "diagnosis":
        from bayes_corrosion.diagnosis.fit.result import fit_process

        return fit_process(model, readings, show, sampling)
    if family == "pit":
        from bayes_corrosion.pitting.fit import fit_pits

        return fit_pits(model, readings, show, sampling)
    return fit_growth(model, readings, show, sampling)


def compare(
    models: Iterable[Any] | Mapping[str, Any] | None,
    readings: Any,
    *,
    priors: Mapping[str, PriorSpec] | None = None,
    gauge: Gauge | str | None = None,
    progress: bool | None = None,
    **sampling: Any,
) -> Any:
    """Fit several models of one family to the same readings, score them, and weight them.

    Growth models are mixed. Each is fitted again without the last visit of every series that has three or more, and
    the weights stack those forecasts; where no series is that long, they stack PSIS-LOO. Other models are only ranked,
    by PSIS-LOO, and answer through ``best`` or by name. Simulators are weighted by their posterior probabilities.

    Parameters
    ----------
    models
        A list, a mapping from your own names to models, or None for the built-in growth models that suit the readings.
    priors, gauge
        As in `growth.GrowthModel`, for all the models. Each takes those of the priors that it has.
    readings, progress, **sampling
        As in `fit`.
    """
    show, named = is_watched() if progress is None else progress, None if models is None else _named(models)
    families = {model.family if isinstance(model, Model | Simulator) else "growth" for model in (named or {}).values()}
    if len(families) > 1:
        raise InputError(
            f"Models of {' and '.join(sorted(families))} answer different questions. Compare those of one."
        )
    if not named or families == {"growth"}:
        return compare_growth(named, readings, priors or {}, gauge, show, sampling)
    if gauge is not None:
        raise InputError("Only growth models take a gauge. Leave it out.")
    if families == {"abc"}:
        if priors:
            raise InputError("Each Simulator holds its own priors. Give them there.")
        return compare_simulators(named, readings, show, sampling)
    return compare_models(named, readings, priors or {}, show, sampling)


def _named(models: Any) -> dict[str, Any]:
    def as_model(given: Any) -> Any:
        return given if isinstance(given, Model | Simulator) else as_growth_model(given)

    named = {str(name): as_model(model) for name, model in models.items()} if isinstance(models, Mapping) else {}
    if not isinstance(models, Mapping):
        for model in map(as_model, [models] if isinstance(models, str | GrowthModel | Model | Simulator) else models):
            namesakes = sum(other.name == model.name for other in named.values())
            named[f"{model.name}_{namesakes + 1}" if namesakes else model.name] = model
    if not named:
        raise InputError("There are no models to compare. Give at least one, or None for those that suit the data.")
    return named
