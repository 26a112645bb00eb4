"""`compare`."""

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
    # Growth's own fit calls `compare`, so it cannot name a family's class as `fit` does.
    # A type checker knows what all fits share and allows the rest.

    class FitOf(Posterior, Generic[M]):
        model: M

        def __getattr__(self, answer: str) -> Any: ...

    class RankingOf(Ranking[FitOf[M]]):
        def __getattr__(self, answer: str) -> Any: ...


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
    shared = Shared(priors or {}, gauge)
    return fit_type(families[0]).compared(named, readings, shared, is_watched(progress), sampling)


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
