import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from bayes_corrosion import InputError
from bayes_corrosion.reliability import failure_surface

NORMALS = {"a": stats.norm(), "b": stats.norm()}


def parabola(a, b, beta, bend):
    return beta - a - bend * b**2


def exact(beta, bend):
    return integrate.quad(lambda b: stats.norm.pdf(b) * special.ndtr(bend * b**2 - beta), -9, 9)[0]


def test_probabilities_from_a_half_to_a_few_in_a_million():
    states = pd.DataFrame({"beta": [0, 1.3, 2.3, 3.2, 4, 4.5], "bend": [0, 0.1, -0.1, 0.2, 0.3, 0]})
    seen = []

    def counted(a, b, beta, bend):
        seen.extend(a)
        return parabola(a, b, beta, bend)

    found = failure_surface(counted, NORMALS, states, seed=1)
    truth = np.array([exact(*row) for row in states.to_numpy()])
    assert found.converged
    assert found.table["pf"].to_numpy() == pytest.approx(truth, rel=0.05)
    assert ((found.table["low"] < truth) & (truth < found.table["high"])).sum() >= 5
    assert found.calls == len(seen) == 32 + 4 + found.table["calls"].sum() < 70
    assert found.history["calls"].is_monotonic_increasing
    assert found.table["error_bound"].max() <= 0.05


def test_runs_carry_over_from_one_state_to_the_next():
    found = failure_surface("load - exp(a / 3) - b**2 / 5", NORMALS, {"load": np.linspace(2.5, 3.5, 12)})
    alone = failure_surface("load - exp(a / 3) - b**2 / 5", NORMALS, {"load": [3.0]})
    assert found.converged
    assert found.calls < 2 * alone.calls


def test_a_split_margin_gives_the_same_answer_from_fewer_runs():
    def split(a, b, beta, bend):
        return {"b": b}, beta - a, bend

    states = {"beta": [2.0, 3.0, 3.5], "bend": [0.1, 0.2, 0.05]}
    found = failure_surface(lambda b: -(b**2), NORMALS, states, split=split)
    assert found.table["pf"].to_numpy() == pytest.approx(list(map(exact, *states.values())), rel=0.04)
    assert found.calls < 20


def test_correlated_variables_and_constants():
    found = failure_surface("k * beta - a - b", NORMALS | {"k": 2}, {"beta": [1, 2.5]}, correlation={("a", "b"): 0.5})
    assert found.table["pf"].to_numpy() == pytest.approx(special.ndtr(-2 * np.array([1, 2.5]) / np.sqrt(3)), rel=0.04)


@pytest.mark.parametrize("seed", range(2))
def test_a_second_way_to_fail_beyond_the_design_is_found_or_flagged(seed):
    found = failure_surface(
        lambda a, b, k: np.minimum(k - a, 30 * (3.7 - b)), NORMALS, {"k": [4.5]}, max_calls=60, seed=seed
    )
    truth = special.ndtr(-4.5) + special.ndtr(-3.7)
    assert not found.converged or found.table["pf"].item() == pytest.approx(truth, rel=0.15)
    assert found.table["high"].item() > truth / 2


def test_a_budget_that_runs_out_is_a_failure():
    found = failure_surface("beta - a - sin(3 * b)", NORMALS, {"beta": [2, 3]}, max_calls=12)
    assert (found.converged, found.calls) == (False, 12)


def test_nan_is_not_read_as_safe():
    found = failure_surface("sqrt(beta - a) + b / 100", NORMALS, {"beta": [2.0]}, max_calls=40)
    assert "undefined" in {check.name for check in found.checks if check.status == "failure"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"states": {"beta": [1, 2], "bend": [0]}}, "one length"),
        ({"states": {"beta": [1, np.nan], "bend": [0, 0]}}, "not finite"),
        ({"states": {"a": [1], "beta": [1], "bend": [0]}}, "Rename"),
        ({"states": {"beta": [1]}}, "must take the variables"),
        ({"variables": {"a": stats.poisson(3), "b": stats.norm()}}, "continuous"),
        ({"tolerance": 0}, "between 0 and 1"),
        ({"max_calls": 5}, "max_calls"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        failure_surface(parabola, **{"variables": NORMALS, "states": {"beta": [1], "bend": [0]}} | change)


def test_draws_count_as_far_as_they_reach():
    draws = np.random.default_rng(0).normal(5, 1, 2000)
    near = failure_surface("r - load - e", {"r": draws, "e": stats.norm()}, {"load": [2, 4]})
    assert near.converged
    assert (near.table["low"] < stats.norm.cdf([-3 / 2**0.5, -1 / 2**0.5])).all()
    assert (near.table["high"] > stats.norm.cdf([-3 / 2**0.5, -1 / 2**0.5])).all()
    assert (near.table["high"] < 1.6 * near.table["low"]).all()
    assert not failure_surface("r - load", {"r": draws}, {"load": [1.2]}).converged
