"""From a run's weighted particles to ArviZ's groups and the checks."""

import numpy as np
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.inference.abc.proposals import resampled
from bayes_corrosion.inference.abc.rules import slopes
from bayes_corrosion.inference.abc.sampling import Run
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.abc.simulator import Simulator
from bayes_corrosion.inference.draws import one_chain

SURPRISING = 0.01
_LEAST_EFFECTIVE, _LOOSE, _OVERADJUSTED = 100, 0.1, 0.5
_FAR = 3.0  # for learnt summaries, whose unit is about the posterior's own spread


def sampled(
    run: Run, simulator: Simulator, settings: AbcSampling, rng: np.random.Generator
) -> tuple[dict[str, xr.Dataset], np.ndarray]:
    """Equally weighted draws, and their scores. The adjustment is that of Beaumont, Zhang and Balding (2002)."""
    scores, summaries, weights = run.particles
    if settings.adjust:
        gaps = run.rule.gaps(summaries)
        scores = scores - gaps @ slopes(gaps, scores, weights)
    rows = resampled(weights, settings.draws, rng)
    values = simulator.values(scores[rows])
    found = {
        "posterior": one_chain({name: values[name] for name in simulator.free}),
        "sample_stats": one_chain({"distance": run.rule.distances(summaries)[rows]}),
        "generations": run.generations.to_xarray(),
    }
    return found, scores[rows]


def groups(run: Run, simulator: Simulator, settings: AbcSampling, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    found, scores = sampled(run, simulator, settings, rng)
    return found | {
        "prior": one_chain(
            {name: each for name, each in simulator.values(run.prior.scores).items() if name in simulator.free}
        ),
        "prior_predictive": one_chain({"summaries": run.prior.summaries}, "summary"),
        "posterior_predictive": one_chain({"summaries": simulator.run(scores, rng)}, "summary"),
        "observed_data": xr.Dataset({"summaries": ("summary", run.rule.observed)}),
    }


def surprise(replicates: np.ndarray, observed: np.ndarray) -> tuple[float, int]:
    """How often a replicate has a summary as far out as the data's farthest, and which of the data's that is."""
    replicates = replicates[np.isfinite(replicates).all(axis=1)]
    if len(replicates) < 2:
        return 0.0, 0
    both = np.vstack([observed, replicates])
    scores = np.abs(both - both.mean(axis=0)) / np.maximum(both.std(axis=0), 1e-300)
    return float(np.mean(scores[1:].max(axis=1) >= scores[0].max())), int(scores[0].argmax())


def predictive_check(found: dict[str, xr.Dataset]) -> Check:
    replicates, observed = (found[name]["summaries"].to_numpy() for name in ("posterior_predictive", "observed_data"))
    chance, worst = surprise(replicates[0], observed)
    if chance >= SURPRISING:
        return Check("predictive", "ok", "New simulations from the posterior look like the data.")
    message = f"The fitted simulator seldom gives data like these, least of all summary {worst}."
    return Check("predictive", "warning", f"{message} Check the model and its priors.")


def run_checks(run: Run, settings: AbcSampling) -> list[Check]:
    total, invalid = (int(run.generations[name].sum()) for name in ("simulations", "invalid"))
    reached, effective = run.rule.tolerance, run.particles.effective
    tolerance = Check("tolerance", "ok", f"{total:,} simulations reached a tolerance of {reached:.3g}.")
    if settings.tolerance is not None and reached > settings.tolerance:
        message = (
            f"The budget of {settings.max_simulations:,} simulations ended at a tolerance of {reached:.3g}, short of "
            f"{settings.tolerance:g}. Raise either, or check that the model can give the data."
        )
        tolerance = Check("tolerance", "failure", message)
    elif settings.scale == "learnt" and reached > _FAR:
        message = f"{tolerance.message} That is too far from the data for the draws to be trusted."
        advice = "Raise max_simulations, or check that the model and its priors can give the data."
        tolerance = Check("tolerance", "failure" if reached > 2 * _FAR else "warning", f"{message} {advice}")
    elif not settings.adjust and settings.tolerance is None and (share := _share_explained(run)) > _LOOSE:
        message = f"{tolerance.message} About {share:.0%} of an unknown's variance still comes from it."
        tolerance = Check("tolerance", "warning", f"{message} Raise max_simulations, or give adjust=True.")
    elif settings.adjust and settings.scale != "learnt" and (share := _share_explained(run)) > _OVERADJUSTED:
        message = (
            f"{tolerance.message} The adjustment, which is only linear, takes out {share:.0%} of an unknown's variance."
        )
        tolerance = Check("tolerance", "warning", f"{message} Raise max_simulations.")
    message = f"The draws are worth {min(effective, settings.draws):,.0f} independent ones."
    draws = Check("effective_draws", "ok", message)
    if effective < settings.draws / 2:
        status = "failure" if effective < _LEAST_EFFECTIVE else "warning"
        draws = Check("effective_draws", status, f"{message} Raise max_simulations.")  # type: ignore[arg-type]
    message = f"{invalid:,} of {total:,} simulations gave NaN or infinity"
    if invalid:
        message += ", so their unknowns were ruled out. If such runs can be real, mend the simulator"
    return [tolerance, draws, Check("invalid_runs", "warning" if invalid else "ok", f"{message}.")]


def _share_explained(run: Run) -> float:
    """The most of any unknown's variance that the accepted summaries still explain, beyond chance."""
    scores, summaries, weights = run.particles
    gaps = run.rule.gaps(summaries)
    before, after = (
        np.atleast_2d(np.cov(each, rowvar=False, aweights=weights, ddof=0)).diagonal()
        for each in (scores, scores - gaps @ slopes(gaps, scores, weights))
    )
    return float((1 - after / np.maximum(before, 1e-300)).max() - gaps.shape[1] / run.particles.effective)
