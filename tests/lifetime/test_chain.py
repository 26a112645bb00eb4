"""The chain against closed forms and quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayes_corrosion as bc
from bayes_corrosion.lifetime import FaradayPit, Paris, PowerPit, Section, StressCorrosion, WeibullStart, chain
from bayes_corrosion.physics.pit_to_crack import PitToCrack

PIT = PowerPit("0.5 mm", 1 / 3)


def vibrating(**load):
    return Section("20 mm", "100 MPa", "25 MPa m^0.5", geometry=1.1, **load)


def test_pariss_law_and_the_change_from_pit_to_crack():
    life = chain(vibrating(stress_range="80 MPa", frequency=2e5), PIT, crack=Paris(1e-11, 3.2))
    speed = 1000 * 2e5 * 1e-11 * (1.1 * 80 * np.sqrt(np.pi / 1000)) ** 3.2  # times depth^1.6
    change, critical = (0.5**3 / 3 / speed) ** (1 / 3.6), 1000 * (25 / (1.1 * 140)) ** 2 / np.pi
    growing = (change**-0.6 - critical**-0.6) / (0.6 * speed)
    assert life.crack.median == pytest.approx((change / 0.5) ** 3, rel=1e-3)
    assert life.growth["crack_years"].median == pytest.approx(growing, rel=1e-3)
    assert life.failure.median == pytest.approx((change / 0.5) ** 3 + growing, rel=1e-3)
    assert life.growth["fracture"] == 1


def test_a_history_counts_its_cycles():
    def life(count):
        history = np.append(np.tile([-40, 40], count), [-5, 5] * 50)  # the small ones stay under the threshold
        return chain(vibrating(history=history, period="1 day"), PIT, crack=Paris(1e-11, 3, "2 MPa m^0.5")).failure

    steady = chain(vibrating(stress_range="80 MPa", frequency=365_250), PIT, crack=Paris(1e-11, 3, "2 MPa m^0.5"))
    assert life(1000).median == pytest.approx(steady.failure.median, rel=1e-3)
    assert life(10).median > 20 * steady.failure.median


def test_stress_corrosion_takes_xies_time_between_the_same_depths():
    section = Section("25 mm", "90 MPa", "35 MPa m^0.5", geometry=2.6, temperature=293)
    law = StressCorrosion(2.8e-11, 1.16, "20.917 MPa m^0.5")
    life = chain(section, FaradayPit(6.5e3, "aluminium"), crack=law)
    theirs = {"toughness": 35, "yield_stress": 470, "stress": 90, "crack_constant": 2.8e-11, "crack_exponent": 1.16}
    xie = PitToCrack(initial_depth=2e-6, current=6.5e3, overpotential=0.012, coupling=1, **theirs)
    change = life.growth["crack_depth"].median / 1000
    assert life.crack.median == pytest.approx(change**3 / xie.pit_rate, rel=1e-3)
    taken = xie.crack_time(xie.critical_depth) - xie.crack_time(change)
    assert life.growth["crack_years"].median == pytest.approx(taken, rel=1e-3)


@pytest.mark.parametrize("sites", [10, 10_000])
def test_one_site_and_the_first_of_many_against_quadrature(sites):
    """The sites share the pit's usual depth, and each has its own start and scatter."""
    pit = PowerPit("lognormal(1 mm, 0.15)", 0.5, scatter=0.25)
    life = chain(Section("5 mm"), pit, initiation=WeibullStart(2, 10, 0.3), sites=sites)
    normal = np.linspace(-7, 7, 281)
    weights, delays = stats.norm.pdf(normal) * 0.05, (5 / np.exp(0.15 * normal[:, None] + 0.25 * normal)) ** 2

    def exact(time, count):
        return weights @ (1 - (1 - 0.3 * stats.weibull_min(2, scale=10).cdf(time - delays) @ weights) ** count)

    np.testing.assert_allclose(life.chance([10, 20, 40]), [exact(time, 1) for time in (10, 20, 40)], rtol=0.02)
    first = [optimize.brentq(lambda time, at=at: exact(time, sites) - at, 0.1, 500) for at in (0.5, 0.05)]
    np.testing.assert_allclose(life.table.loc["area", "failure"][:2], first, rtol=0.02)
    assert (life.failure.median, life.crack.low) == (np.inf, np.inf)


def test_the_stage_that_matters_and_a_plan():
    pit = PowerPit("lognormal(0.5 mm, 0.02)", 1)
    life = chain(Section("5 mm"), pit, initiation="lognormal(20 years, 0.4)")
    assert life.importance.to_dict() == pytest.approx({"initiation": 1, "pit": 0, "crack": 0, "section": 0}, abs=0.01)
    plan, start = life.plan("1 mm", 1e-3), stats.lognorm(0.4, scale=20)
    assert plan["window"] == pytest.approx(8 * np.exp(-1.645 * 0.02), rel=1e-3)
    hazard = integrate.quad(
        lambda z: stats.norm.pdf(z) * np.diff(start.cdf(plan["first"] - 10 * np.exp(0.02 * z) - [1, 0]))[0], -6, 6
    )
    assert hazard[0] == pytest.approx(1e-3, rel=0.03)
    wide = chain(Section("5 mm"), PowerPit("lognormal(0.5 mm, 0.5)", 1), initiation="lognormal(5 years, 0.1)")
    assert wide.importance.index[0] == "pit"


def test_draws_of_a_posterior_keep_their_correlation():
    exponents = np.linspace(0.4, 0.8, 50)
    life = chain(Section("5 mm"), PowerPit(5 / 30**exponents, exponents))
    assert life.failure == pytest.approx((30, 30, 30), rel=1e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: chain(Section(5), PIT), "has no unit"),
        (lambda: chain(Section("5 MPa"), PIT), "not a unit that fits"),
        (lambda: chain(Section("5 mm"), PIT, crack=Paris(1e-11)), "needs a load that cycles"),
        (lambda: chain(Section("5 mm"), PIT, crack=StressCorrosion(1e-11)), "needs a steady tension"),
        (lambda: chain(vibrating(stress_range="9 MPa", frequency=9), PIT), "Give Paris's law"),
        (lambda: chain(vibrating(stress_range="9 MPa", frequency=9), PIT, crack=Paris(0.01)), "metres a cycle"),
        (lambda: chain(Section("5 mm"), "fast"), "does not say how pits deepen"),
        (lambda: chain(Section("-5 mm"), PIT), "above zero"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(bc.InputError, match=cause):
        make()
