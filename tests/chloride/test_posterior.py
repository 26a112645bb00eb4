import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayes_corrosion as bc
from bayes_corrosion.chloride import Diffusion
from tests.helpers import check, draws, holds, round_trip

DEPTHS, AGES = np.arange(4.0, 80, 8), np.tile([3.0, 10, 30], 6)
SITES = np.repeat(["deck", "pier"], 9)


def content(depth, age, surface, diffusion):
    """With a convection zone of 8 mm, and an initial content of 0.05."""
    return 0.05 + (surface - 0.05) * special.erfc(np.maximum(depth - 8, 0) / (2 * np.sqrt(diffusion * age)))


def spots(rng, site, age):
    """The surface contents and diffusion coefficients of synthetic spots, which age with an exponent of 0.5."""
    surface, diffusion = np.where(site == "pier", [[3.0], [40]], [[1.5], [15]]) * rng.lognormal(0, 0.2, (2, len(site)))
    return surface, diffusion * (10 / age) ** 0.5


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    rng = np.random.default_rng(0)
    surface, diffusion = spots(rng, SITES, AGES)
    contents = content(DEPTHS[:, None], AGES, surface, diffusion) * rng.lognormal(0, 0.05, (len(DEPTHS), 18))
    contents[0] *= 0.5
    contents[7, 0] = 1.0  # a crack
    columns = {"Core": [f"C{each}" for each in range(18)], "Site": SITES, "Age (years)": AGES}
    frame = pd.concat(
        pd.DataFrame({**columns, "Depth (mm)": depth, "Chloride (% binder)": row})
        for depth, row in zip(DEPTHS, contents, strict=True)
    )
    fit = bc.fit(Diffusion(ageing="slag", convection="8 mm"), frame, draws=400, progress=False)
    return round_trip(fit, tmp_path_factory.mktemp("cores")), surface, diffusion


def test_cores_sites_and_ageing_are_recovered(case):
    fit, surface, diffusion = case
    assert fit.converged
    assert holds(np.log(draws(fit, "core_diffusion")), np.log(diffusion))
    assert holds(np.log(draws(fit, "core_surface")), np.log(surface))
    assert holds(np.log(draws(fit, "site_surface")), np.log([1.5, 3]))
    assert holds(draws(fit, "site_initial"), 0.05)
    assert holds(draws(fit, "ageing"), 0.5)
    assert draws(fit, "ageing").std() < 0.1
    assert np.median(fit.cores["diffusion_median"] * 3.15576e13 / diffusion) == pytest.approx(1, abs=0.05)
    assert "C0 at 60" in check(fit, "outliers").message


def test_the_chance_of_corrosion_against_plain_simulation(case):
    fit, rng, count, ages = case[0], np.random.default_rng(1), 200_000, [20, 50, 100]
    start = fit.corrosion_start("normal(55 mm, 6 mm)", "fixed(2.1 kg/m3)", ages, binder_content="350 kg/m3")
    assert list(start.curves) == ["pier", "deck"]
    picked = rng.integers(len(draws(fit, "ageing")), size=count)
    at = {name: values[picked] for name, values in fit.draws.items()}
    departure = at["diffusion_spread"] * rng.normal(size=count)
    surface = at["site_surface"][:, 1] * np.exp(
        at["linkage"] * departure + at["surface_spread"] * rng.normal(size=count)
    )
    depth, initial = rng.normal(55 - 8, 6, count), at["site_initial"][:, 1]
    for age, found in zip(ages, start.curves["pier"].pf, strict=True):
        diffusion = at["site_diffusion"][:, 1] * np.exp(departure) * (900 ** (1 / 3) / age) ** at["ageing"]
        expected = np.mean(initial + (surface - initial) * special.erfc(depth / np.sqrt(4 * diffusion * age)) >= 0.6)
        assert found == pytest.approx(expected, abs=4 * np.sqrt(2 * 0.25 / count))
    spot = 9 + rng.integers(9, size=count)  # the pier's own cores, as they truly are
    truth = np.mean(content(depth + 8, 50, case[1][spot], case[2][spot] * (AGES[spot] / 50) ** 0.5) >= 0.6)
    assert start.curves["pier"].pf[1] == pytest.approx(truth, abs=0.15)
    assert check(start, "ageing").status == "warning"


def test_steel_that_never_corrodes_has_an_infinite_time_and_no_failed_check(case):
    start = case[0].corrosion_start("50 mm", "50 % binder", at=100)
    assert np.isinf(start.table.to_numpy()).all()
    assert "failure" not in {each.status for each in start.checks}
