"""A box girder against beam theory and plain simulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.lifetime import Hull, Plate
from tests.app.helpers import run

BOX = [Plate((0, 0), (6, 0), "10 mm"), Plate((0, 4), (6, 4), "10 mm"), Plate((0, 0), (0, 4), "10 mm", count=2)]
HULL = Hull(BOX, bc.lognormal(mean=250, cov=0.08), stats.norm(10, 2), stats.gumbel_r(32, 3), "0.1 mm/y", 0.3)


def modulus(thickness):
    return thickness / 1000 * (6 * 4 + 4**2 / 3)


def test_the_modulus_of_a_box_and_of_a_tee():
    assert HULL.modulus([0, 3], allowance=1) == pytest.approx(modulus(np.array([11, 8])))
    tee = replace(HULL, plates=[Plate((0, 0), (0, 2), "10 mm"), Plate((-1, 2), (1, 2), "10 mm")])
    assert tee.modulus() == pytest.approx((0.01 * 8 / 12 + 0.04 * 0.25) / 1.5)


def test_pf_year_by_year_and_by_the_papers_way_against_simulation():
    rng, count = np.random.default_rng(0), 200_000
    rates, strengths = (
        each.to_scipy().rvs((count, 1), rng) for each in (bc.lognormal(mean=0.1, cov=0.3), HULL.yield_stress)
    )
    loads = rng.normal(10, 2, (count, 1)) + rng.gumbel(32, 3, (count, 20))
    yearly = (strengths * modulus(10 - rates * (np.arange(20) + 0.5)) < loads).any(axis=1).mean()
    papers = (strengths * modulus(10 - rates * rng.uniform(0, 20, (count, 1))) < loads).any(axis=1).mean()
    found = HULL.pf(20).iloc[-1], HULL.papers_pf(20)
    assert found == pytest.approx((yearly, papers), abs=4 * np.sqrt(yearly / count))


def test_the_allowance_gives_the_life_that_was_asked():
    allowance = HULL.allowance(1e-3, 20)
    assert HULL.life(1e-3, 30, allowance) == pytest.approx(20, abs=0.02)
    assert HULL.life(1e-3, 30) < 20
    with pytest.raises(bc.InputError, match="units"):
        replace(HULL, wave=stats.gumbel_r(32_000, 3000)).allowance(1e-3, 5)


def test_the_packaged_section(tmp_path):
    results = run(tmp_path, "run", "hull_section")
    assert np.interp(results["life"], results["time"], results["pf"]) == pytest.approx(1e-3)
    assert (results["life"] < 25) == (results["allowance"] > 0)
