"""Monte Carlo speed, FORM's calls and sparse chaos, beside OpenTURNS."""

from typing import Any

import numpy as np
import openturns as ot
from scipy import special, stats

from bayes_corrosion import lognormal
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.physics import chloride
from bayes_corrosion.reliability import design_points, failure_probability
from bayes_corrosion.reliability.limit_state import LimitState
from bayes_corrosion.surrogates import expand
from benchmarks import openturns_peer as peer
from benchmarks.measure import peak_memory_gb, timed

_CHLORIDE = {
    name: lognormal(mean=mean, cov=cov).to_scipy()
    for name, mean, cov in (("surface", 6, 0.3), ("cover", 70, 0.2), ("diffusion", 20, 0.25), ("threshold", 0.7, 0.2))
}
_ISHIGAMI = dict.fromkeys("abc", stats.uniform(-np.pi, 2 * np.pi))
_DESIGNS = 21
_DEGREES = 10, 12, 15, 20  # up to the greatest that our search tries; OpenTURNS's best counts


def _margin(surface: Any, cover: Any, diffusion: Any, threshold: Any) -> Any:
    return threshold - chloride.concentration(cover, 20, surface, diffusion)


def _symbolic() -> Any:
    """OpenTURNS differentiates this form analytically."""
    return ot.SymbolicFunction(list(_CHLORIDE), ["threshold - surface * erfc(cover / (2 * sqrt(diffusion * 20)))"])


def _monte_carlo(seed: int) -> dict[str, float]:
    ours, seconds = timed(
        lambda: failure_probability(_margin, _CHLORIDE, method="monte_carlo", max_calls=10**8, seed=seed)
    )
    memory, speeds = peak_memory_gb(), []
    for model in (_symbolic(), peer.function(_margin, _CHLORIDE)):  # the faster of its two forms counts
        run = ot.ProbabilitySimulationAlgorithm(peer.event(model, _CHLORIDE), ot.MonteCarloExperiment())
        run.setBlockSize(100_000)
        run.setMaximumOuterSampling(50)
        run.setMaximumCoefficientOfVariation(0)
        speeds.append(5e6 / timed(run.run)[1])
    return {
        "monte_carlo_ratio": ours.calls / seconds / max(speeds),
        "samples_a_second": ours.calls / seconds,
        "monte_carlo_memory_gb": memory,
        "pf": ours.pf,
        "openturns_pf": run.getResult().getProbabilityEstimate(),
    }


def _form_calls() -> dict[str, float]:
    from jax.scipy.special import erfc

    def traceable(surface: Any, cover: Any, diffusion: Any, threshold: Any) -> Any:
        return threshold - surface * erfc(cover / (2 * (diffusion * 20) ** 0.5))

    limit, model = LimitState(traceable, Space(_CHLORIDE)), _symbolic()
    found, their_pf = design_points.search(limit, np.zeros(4), 1000), peer.form(model, _CHLORIDE)
    theirs = max(model.getEvaluationCallsNumber(), model.getGradientCallsNumber())  # as ours, a value and a gradient
    agreement = float(special.ndtr(-found.beta)) / their_pf if found else 0.0
    return {
        "form_calls": limit.calls,
        "openturns_form_calls": theirs,
        "form_call_share": limit.calls / theirs,
        "form_agreement": agreement,
    }


def _ishigami(a: Any, b: Any, c: Any) -> Any:
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def _their_chaos(inputs: np.ndarray, degree: int) -> Any:
    """Its LARS with corrected leave-one-out."""
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * 3)
    terms = ot.FixedStrategy(basis, basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree))
    selection = ot.LeastSquaresStrategy(ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut()))
    fit = ot.FunctionalChaosAlgorithm(
        inputs, _ishigami(*inputs.T)[:, None], peer.distribution(_ISHIGAMI), terms, selection
    )
    fit.run()
    return fit.getResult().getMetaModel()


def _chaos(seed: int) -> dict[str, float]:
    space, errors = Space(_ISHIGAMI), []
    scores = np.random.default_rng(seed).standard_normal((20_000, 3))
    points = np.column_stack(list(space.values(scores).values()))
    truth = _ishigami(*points.T)
    for design in range(_DESIGNS):
        ours = expand(_ishigami, _ISHIGAMI, runs=100, seed=seed + design)
        inputs = np.column_stack(list(space.values(ours.design).values()))
        theirs = [np.ravel(_their_chaos(inputs, degree)(points)) for degree in _DEGREES]
        errors.append([np.mean((each - truth) ** 2) / truth.var() for each in (ours.at_scores(scores), *theirs)])
    own, *by_degree = np.median(errors, axis=0).tolist()
    best = int(np.argmin(by_degree))
    return {"chaos_error": own, "openturns_chaos_error": by_degree[best], "openturns_degree": _DEGREES[best]}


def run(seed: int) -> dict[str, Any]:
    results = _monte_carlo(seed) | _form_calls() | _chaos(seed)
    targets = {
        "monte_carlo_ratio": results["monte_carlo_ratio"] >= 3,
        "monte_carlo_memory_gb": results["monte_carlo_memory_gb"] < 1,
        "form_call_share": results["form_call_share"] <= 0.25,
        "chaos_error": results["chaos_error"] <= min(results["openturns_chaos_error"], 5.6e-6),
    }
    return results | {"missed": [name for name, is_met in targets.items() if not is_met]}
