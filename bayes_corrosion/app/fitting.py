"""`fit`. It stands above the evidence, so that a type checker can be told each family's result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from bayes_corrosion.core.progress import is_watched
from bayes_corrosion.inference.families import Description, family_of
from bayes_corrosion.inference.posterior import Posterior, fit_type

if TYPE_CHECKING:
    from bayes_corrosion.chloride.fit import ChlorideFit
    from bayes_corrosion.chloride.model.profiles import Diffusion
    from bayes_corrosion.diagnosis.fit.result import DiagnosisFit
    from bayes_corrosion.diagnosis.model.process import PitProcess
    from bayes_corrosion.extremes.fit import ExtremesFit
    from bayes_corrosion.extremes.model.maxima import Gumbel
    from bayes_corrosion.extremes.model.pareto import Pareto
    from bayes_corrosion.growth.fit.result import Fit
    from bayes_corrosion.growth.model.law import GrowthModel
    from bayes_corrosion.inference.abc.fit import AbcFit
    from bayes_corrosion.inference.abc.simulator import Simulator
    from bayes_corrosion.initiation.fit import InitiationFit
    from bayes_corrosion.initiation.model.counts import PoissonProcess
    from bayes_corrosion.initiation.model.lifetimes import LifetimeModel
    from bayes_corrosion.pitting.fit.result import PitFit
    from bayes_corrosion.pitting.model.growth import PitGrowth
    from bayes_corrosion.survey.fit.result import SurveyFit
    from bayes_corrosion.survey.model.field import RandomField


@overload
def fit(model: GrowthModel | str, readings: Any, **options: Any) -> Fit: ...
@overload
def fit(model: RandomField, readings: Any, **options: Any) -> SurveyFit: ...
@overload
def fit(model: LifetimeModel | PoissonProcess, readings: Any, **options: Any) -> InitiationFit: ...
@overload
def fit(model: Gumbel | Pareto, readings: Any, **options: Any) -> ExtremesFit: ...
@overload
def fit(model: Diffusion, readings: Any, **options: Any) -> ChlorideFit: ...
@overload
def fit(model: PitGrowth, readings: Any, **options: Any) -> PitFit: ...
@overload
def fit(model: PitProcess, readings: Any, **options: Any) -> DiagnosisFit: ...
@overload
def fit(model: Simulator, readings: Any, **options: Any) -> AbcFit: ...
@overload
def fit(model: Description, readings: Any, **options: Any) -> Posterior: ...
def fit(model: Description | str, readings: Any, *, progress: bool | None = None, **sampling: Any) -> Posterior:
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
    return kind.of(kind.as_model(model), readings, is_watched(progress), sampling)
