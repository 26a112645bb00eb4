"""`check_calibration`."""

from typing import Any

from bayes_corrosion.core import blas
from bayes_corrosion.core.errors import InputError, require_whole
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.inference.calibration.replicates import run_replicates
from bayes_corrosion.inference.calibration.result import Calibration
from bayes_corrosion.inference.families import Description, family_of
from bayes_corrosion.inference.posterior import fit_type

_FEWEST, _MOST = 10, 10_000


def check_calibration(
    model: Description | str,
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
    require_whole("replicates", replicates, _FEWEST, _MOST)
    kind = fit_type(family_of(model))
    described = kind.as_model(model)
    if readings is None and kind.trial_needs_readings:
        raise InputError("This model needs readings, whose places and times the simulations copy. Give some.")
    trial = kind.trial(described, readings, sampling)
    with blas.one_thread(), progress_bar("Fitting simulated data", progress) as advance:
        return Calibration.of(described.title, run_replicates(trial, int(replicates), seed, advance))
