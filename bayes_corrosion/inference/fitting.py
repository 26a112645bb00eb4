"""`fit` and `compare`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from bayes_corrosion.core.distributions import PriorSpec
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import is_watched
from bayes_corrosion.inference.families import USUAL_FAMILY, Description, family_of
from bayes_corrosion.inference.posterior import Posterior, Ranking, Shared, fit_type

Choice = Description | str
Choices = Iterable[Choice] | Mapping[str, Choice] | Choice
M = TypeVar("M", bound=Description)

if TYPE_CHECKING:
    # This layer cannot name a family's own class, so a type checker knows what all fits share and allows the rest.

    class FitOf(Posterior, Generic[M]):
        model: M

        def __getattr__(self, answer: str) -> Any: ...

    class RankingOf(Ranking[FitOf[M]]):
        def __getattr__(self, answer: str) -> Any: ...


@overload
def fit(model: M, readings: Any, *, progress: bool | None = ..., **sampling: Any) -> "FitOf[M]": ...
@overload
def fit(model: str, readings: Any, *, progress: bool | None = ..., **sampling: Any) -> "FitOf[Description]": ...
def fit(model: Choice, readings: Any, *, progress: bool | None = None, **sampling: Any) -> Posterior:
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
    kind = fit_type(family_of(model))
    return kind.of(kind.as_model(model), readings, is_watched() if progress is None else progress, sampling)


@overload
def compare(models: Iterable[M] | Mapping[str, M] | M, readings: Any, **options: Any) -> "RankingOf[M]": ...
@overload
def compare(models: Choices | None, readings: Any, **options: Any) -> "RankingOf[Description]": ...
def compare(
    models: Choices | None,
    readings: Any,
    *,
    priors: Mapping[str, PriorSpec] | None = None,
    gauge: object = None,
    progress: bool | None = None,
    **sampling: Any,
) -> Ranking[Posterior]:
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
    named = {} if models is None else _named(models)
    families = sorted({model.family for model in named.values()}) or [USUAL_FAMILY]
    if len(families) > 1:
        raise InputError(f"Models of {' and '.join(families)} answer different questions. Compare those of one.")
    show = is_watched() if progress is None else progress
    return fit_type(families[0]).compared(named, readings, Shared(priors or {}, gauge), show, sampling)


def _named(models: Choices) -> dict[str, Description]:
    def as_model(given: Choice) -> Description:
        return fit_type(family_of(given)).as_model(given)

    named: dict[str, Description] = {}
    if isinstance(models, Mapping):
        named = {str(name): as_model(model) for name, model in models.items()}
    else:
        for model in map(as_model, [models] if isinstance(models, str) or not isinstance(models, Iterable) else models):
            namesakes = sum(other.name == model.name for other in named.values())
            named[f"{model.name}_{namesakes + 1}" if namesakes else model.name] = model
    if not named:
        raise InputError("There are no models to compare. Give at least one, or None for those that suit the data.")
    return named
