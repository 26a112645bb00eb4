import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_corrosion as bc
from bayes_corrosion.growth.model.chaos_scatter import ChaosScatter


@given(st.floats(0.005, 0.25), st.floats(-0.95, 0.95))
def test_the_scatter_is_a_density_with_the_expansions_moments(third, lean):
    second = lean * np.sqrt(3 * third * (1 - 3 * third))
    scatter = ChaosScatter(0.01, 0.2, 1e6, second=second, third=third, power=0.7, reference=1.0)
    germs = np.linspace(-7, 7, 20_001)
    seen = scatter.apply(2.0, germs)
    np.testing.assert_allclose(scatter.residual(np, seen, 2.0), germs, atol=1e-7)
    density = np.exp(scatter.log_likelihood(np, seen, 2.0, np.zeros(len(seen), int)))
    moments = [np.trapezoid(density * (seen - 2) ** power, seen) for power in range(3)]
    assert moments == pytest.approx([1, 0, scatter.variance(2.0)], rel=1e-3, abs=1e-4)


def test_a_skewed_process_is_recovered_and_wins_a_comparison(tmp_path):
    times = np.repeat([1.0, 2, 4, 8], 60)
    germs = np.random.default_rng(0).normal(size=240)
    first = 0.02 * times**0.5
    losses = 0.2 * times**0.8 + first * (germs - 0.25 * (germs**2 - 1) + 0.05 * (germs**3 - 3 * germs))
    readings = bc.read_readings(pd.DataFrame({"Time (y)": times, "Loss (mm)": losses}), destructive=True)
    comparison = bc.compare(["chaos", "power_law"], readings, draws=300, chains=2)
    assert comparison.table["elpd_loo"].idxmax() == "chaos"
    comparison.save(tmp_path / "both.nc")
    fit = bc.load(tmp_path / "both.nc")["chaos"]
    assert fit.converged
    draws = bc.growth.ChaosExpansion.coefficients(fit, [4.0])[:, 0]
    assert (np.abs(draws.mean(axis=0) - [0.2 * 4**0.8, 0.04, -0.01, 0.002]) < 3.5 * draws.std(axis=0)).all()
    assert np.quantile(draws[:, 2], 0.99) < 0
