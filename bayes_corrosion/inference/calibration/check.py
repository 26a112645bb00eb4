"""`check_calibration`."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from bayes_corrosion.core import blas
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import is_watched, progress_bar
from bayes_corrosion.growth.fit.fitting import as_growth_model, as_readings
from bayes_corrosion.growth.simulate import GrowthTrial
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.abc.simulator import Simulator
from bayes_corrosion.inference.abc.trial import SimulatorTrial
from bayes_corrosion.inference.calibration.replicates import run_replicates
from bayes_corrosion.inference.calibration.result import Calibration
from bayes_corrosion.inference.calibration.trials import ModelTrial, Trial
from bayes_corrosion.inference.model import Model
from bayes_corrosion.inference.model_fit import read_for, settings_for
from bayes_corrosion.inference.settings import Sampling

_FEWEST, _MOST = 10, 10_000


def check_calibration(
    model: Any,
    readings: Any = None,
    replicates: int = 100,
    *,
    seed: int = 0,
    progress: bool | None = None,
    **sampling: Any,
) -> Calibration:
    """Test whether a model's posteriors mean what they say, on data simulated from its own priors.

    Each replicate draws a truth, simulates readings, and fits them as `fit` would. If the posterior is right, 90% of
    the intervals hold the truth, and its rank among the draws is uniform. This tests the computation, and not
    whether the model describes real corrosion. See ``docs/calibration.md``.

    Parameters
    ----------
    model
        Any that `fit` takes, your own growth law or `inference.Simulator` included.
    readings
        As in `fit`. They give the design: what was read, where and when. A simulator needs none.
    replicates
        Each costs about one fit without its compilation.
    progress, **sampling
        As in `fit`, with the same defaults. There must be 99 or more draws in all.

    Returns
    -------
    Calibration
        With a ``table``, the ``ranks``, and ``checks``; ``passed`` says that none failed.
    """
    if not isinstance(replicates, Integral) or not _FEWEST <= replicates <= _MOST:
        raise InputError(f"replicates must be a whole number from {_FEWEST} to {_MOST:,}, not {replicates!r}.")
    model = as_growth_model(model) if isinstance(model, str | type) else model
    trial = _trial(model, readings, sampling)
    show = is_watched() if progress is None else progress
    with blas.one_thread(), progress_bar("Fitting simulated data", show) as advance:
        return Calibration.of(model.title, run_replicates(trial, int(replicates), seed, advance))


def _trial(model: Any, readings: Any, keywords: Mapping[str, Any]) -> Trial:
    if isinstance(model, Simulator):
        return SimulatorTrial(model, AbcSampling.from_keywords(keywords))
    if readings is None:
        raise InputError("This model needs readings, whose places and times the simulations copy. Give some.")
    if isinstance(model, Model):
        return ModelTrial(model.bind(read_for(model, readings)), settings_for(model, keywords))
    family = getattr(type(model), "family", None)  # by name, so that other checks need not import the solver
    if family == "diagnosis":
        from bayes_corrosion.diagnosis.simulate.trial import ProcessTrial

        return ProcessTrial(model, readings, keywords)
    if family == "pit":
        from bayes_corrosion.pitting.fit import pit_sampling
        from bayes_corrosion.pitting.model.trial import PitTrial

        return PitTrial(model, readings, pit_sampling(keywords))
    return GrowthTrial(as_growth_model(model), as_readings(readings), Sampling.from_keywords(keywords))
