"""The loop of simulation-based calibration: draw a truth, simulate, fit, and see where the truth falls."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.progress import Advance
from bayes_corrosion.inference.calibration.ranks import RANKED_DRAWS, evenly_thinned, rank_of
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.inference.trials import Draws, Fitted, Trial

_PRIOR_DRAWS = 2000
_MOST_ATTEMPTS = 5  # for each replicate that is wanted
_ENDS = [INTERVAL["low"], INTERVAL["high"]]


class Replicates(NamedTuple):
    """``scores`` has a row for each replicate and unknown, and ``fits`` one for each replicate."""

    scores: pd.DataFrame
    fits: pd.DataFrame
    #: Why each of the data sets that were drawn again could not be used.
    refusals: list[str]


def run_replicates(trial: Trial, wanted: int, seed: int, advance: Advance) -> Replicates:
    """Data that no user could have given are drawn again. Choosing by the data alone leaves the ranks uniform."""
    with np.errstate(all="ignore"):  # a far-out prior draw may overflow
        prior = trial.prior_draws(_PRIOR_DRAWS, generator(seed, 0))
    rulers = {name: _Ruler.of(each) for name, each in prior.items() if np.ptp(each, axis=0).any()}
    scores, fits, refusals = [], list[dict[str, Any]](), []
    for attempt in range(_MOST_ATTEMPTS * wanted):
        rng, begun, compiled = generator(seed, 1, attempt), time.perf_counter(), len(trial.compile_seconds)
        try:
            with np.errstate(all="ignore"):
                truth = trial.prior_draws(1, rng)
                simulated = trial.simulate(truth, rng)
        except InputError as error:
            refusals.append(str(error))
            continue
        fitted = trial.fit(simulated, int(rng.integers(2**62)))
        found = _scored(fitted, truth, rulers, trial.score_name, len(fits), rng)
        scores += [{"replicate": len(fits), "unknown": name, **row} for name, row in found.items()]
        compiling = sum(trial.compile_seconds[compiled:])
        fits.append(
            {
                "converged": worst_status(fitted.checks) != "failure",
                "retried": any(check.name == "retry" for check in fitted.checks),
                "doubts": " ".join(check.name for check in fitted.checks if check.status != "ok"),
                "seconds": time.perf_counter() - begun - compiling,
                "compile_seconds": compiling,
            }
        )
        advance(len(fits) / wanted)
        if len(fits) == wanted:
            return Replicates(pd.DataFrame(scores), pd.DataFrame(fits).rename_axis("replicate"), refusals)
    raise InputError(f"Only {len(fits):,} of {_MOST_ATTEMPTS * wanted:,} simulations could be fitted. {refusals[-1]}")


class _Ruler(NamedTuple):
    """Measures an interval against the prior's: in logarithms, if the unknown is positive."""

    is_positive: bool
    prior_width: Any = 1.0

    @classmethod
    def of(cls, prior: np.ndarray) -> "_Ruler":
        if prior.dtype.kind == "i":  # a kind of event has no width
            return cls(False, np.nan)
        plain = cls(bool((prior >= 0).all()))
        return plain._replace(prior_width=plain.share(np.quantile(prior, _ENDS, axis=0)))

    def share(self, ends: np.ndarray) -> np.ndarray:
        low, high = np.log(np.maximum(ends, 1e-300)) if self.is_positive else ends
        return (high - low) / self.prior_width


def _scored(
    fitted: Fitted, truth: Draws, rulers: Mapping[str, _Ruler], score_name: str, number: int, rng: np.random.Generator
) -> dict[str, dict[str, float]]:
    if (count := len(next(iter(fitted.draws.values())))) < RANKED_DRAWS:
        raise InputError(f"Ranks need {RANKED_DRAWS} or more draws in all, and the fit has {count}. Give more draws.")
    rows, found = evenly_thinned(count), {}
    for name, ruler in rulers.items():
        draws, true = fitted.draws[name].reshape(count, -1), truth[name].ravel()
        # The members of one replicate are not independent, so they take turns to give its rank.
        member, ends = number % len(true), np.quantile(draws, _ENDS, axis=0)
        found[name] = {
            "rank": rank_of(true[member], draws[rows, member], rng),
            "covered": np.mean((ends[0] <= true) & (true <= ends[1])),
            "width": np.median(ruler.share(ends)),
        }
    with np.errstate(all="ignore"):
        scores = fitted.score({name: np.concatenate([each, fitted.draws[name][rows]]) for name, each in truth.items()})
    scores = np.nan_to_num(np.asarray(scores, float), nan=-np.inf)
    rank, tail = rank_of(scores[0], scores[1:], rng), round(INTERVAL["low"] * (RANKED_DRAWS + 1))
    return found | {score_name: {"rank": rank, "covered": float(tail <= rank <= RANKED_DRAWS - tail), "width": np.nan}}
