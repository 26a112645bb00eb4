import numpy as np
import pytest
from scipy import optimize

from bayes_corrosion import InputError
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.survey import fit_trends, wastage_allowance
from tests.helpers import check

STUDY = """kind = "wastage"
file = "readings.csv"
area = [0, 10, 0, 10]
nominal = "128 mil"
limit = "80 mil"
rate = "lognormal(mean=2 mpy, cov=0.25)"
"""


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ((3, 0.1, 10, "linear"), (15, 1.0646, 10.59, 42.60, 77.55)),
        ((3, 0.25, 25, "linear"), (37.5, 5.6199, 8.83, 134.3, 470.3)),
        ((3, 0.1, 10, "constant"), (15, 0.5888, 14.85, 29.12, 32.58)),
        ((3, 0.25, 25, "constant"), (37.5, 0.6455, 35.30, 80.26, 100.40)),
    ],
)
def test_the_allowance_as_recomputed(case, expected):
    found = wastage_allowance(*case).loc[0, ["mean", "cov", "median", "p95", "p99"]]
    assert found.tolist() == pytest.approx(expected, rel=6e-4)


def test_the_papers_clipped_normal():
    found = wastage_allowance(3, [0.1, 0.25], [10, 25], "linear").iloc[[0, 3]]
    assert found["normal_at_zero"].tolist() == pytest.approx([0.17, 0.43], abs=0.005)
    assert (found["normal_mean"] / found["mean"]).tolist() == pytest.approx([1.10, 2.78], abs=0.005)


def test_trends_against_scipy():
    times, values = np.array([2.0, 5, 9, 14]), np.array([3.0, 9, 19, 37])
    found = fit_trends(times, values)
    curves = {"power": lambda t, a, b: a * t**b, "exponential": lambda t, a, b: a * np.expm1(b * t) / b}
    for name, curve in curves.items():
        peer = optimize.curve_fit(curve, times, values, (1, 0.2))[0]
        assert found.loc[name, ["a", "b"]].tolist() == pytest.approx(peer, rel=1e-5)
    assert found.loc["linear", "a"] == pytest.approx(np.linalg.lstsq(times[:, None], values)[0][0])


def test_the_chain_gives_the_worked_update(write):
    """Four readings of pure scatter give a mean of 100.4 mils with a standard error of 2.6."""
    write("x,y,Thickness (mil)\n2,2,95.4\n2,8,105.4\n8,2,98.4\n8,8,102.4\n")
    study = write(STUDY + 'age = "12 years"\nsill = 27.04\nnugget = 27.04\nrange = 5\n', "study.toml")
    results = run_study(load_study(str(study))).results
    (row,) = results["surveys"]
    assert (row["observed_rate"], row["updated_rate"], row["updated_cov"]) == pytest.approx(
        (2.3, 2.25947, 0.087983), 1e-5
    )
    assert results["remaining_life"]["median"] == pytest.approx(48 / np.exp(0.81128) - 12, rel=1e-4)


def test_spots_read_again_update_the_rate_once_and_a_changed_rate_is_noticed(write):
    rows = [f"{age},{x},{y},{wall + x - y}" for age, wall in ((6, 126), (12, 100)) for x in (2, 4) for y in (2, 4)]
    write("\n".join(["Age (years),x,y,Thickness (mil)", *rows]))
    outcome = run_study(load_study(str(write(STUDY + "sill = 2\nnugget = 2\nrange = 5\n", "study.toml"))))
    assert outcome.results["surveys"][0]["updated_rate"] == pytest.approx(2)
    assert (check(outcome, "same_spots").status, check(outcome, "steady_rate").status) == ("ok", "warning")


def test_a_survey_needs_its_age(write):
    write("x,y,Thickness (mil)\n2,2,95\n2,8,105\n")
    with pytest.raises(InputError, match="by the setting age"):
        run_study(load_study(str(write(STUDY, "study.toml"))))


def test_a_last_survey_that_may_be_at_the_limit_is_noticed(write):
    write("x,y,Thickness (mil)\n2,2,80\n8,8,82\n")
    study = write(STUDY + "age = 18\nsill = 60\nnugget = 60\nrange = 5\n", "study.toml")
    study.write_text(study.read_text().replace("cov=0.25", "cov=0.05"))
    assert check(run_study(load_study(str(study))), "at_limit").status == "warning"
