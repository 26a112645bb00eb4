import numpy as np
import pytest
from scipy import stats

from bayes_corrosion.reliability import failure_probability

TWO = {"a": stats.norm(), "b": stats.norm()}
FOUR_BRANCH = "min(3 + 0.1*(a - b)**2 - abs(a + b)/sqrt(2), 6/sqrt(2) - abs(a - b))"


@pytest.mark.parametrize(("learning", "seed"), [("u", 0), ("eff", 1), *(("mce", seed) for seed in range(2, 6))])
def test_no_branch_of_four_is_missed(learning, seed):
    result = failure_probability(FOUR_BRANCH, TWO, method=f"kriging_{learning}", seed=seed)
    assert result.converged
    assert result.interval[0] < 4.457331e-3 < result.interval[1] < 1.2 * result.interval[0]
    assert result.calls < 126


def test_a_rare_failure_needs_no_huge_pool():
    result = failure_probability("6 - a - sin(b)", TWO, method="kriging_mce")
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    assert result.pf == pytest.approx(np.average(stats.norm.sf(6 - np.sin(nodes)), weights=weights), rel=0.05)
    assert result.calls < 100


def test_running_out_of_calls_is_not_convergence():
    result = failure_probability(FOUR_BRANCH, TWO, method="kriging_u", max_calls=30)
    assert not result.converged
    assert result.calls <= 30
