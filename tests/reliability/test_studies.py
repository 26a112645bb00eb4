"""The worked papers, against values recomputed by quadrature and long simulations."""

import json

import numpy as np
import pytest
from scipy import stats

from bayes_corrosion import InputError
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study

BEAM = """kind = "reliability"
limit_state = "r - s * (1 + t / 10)"
times = [0, "120 months"]
method = ["auto", "form", "monte_carlo", "chaos"]
correlation = []
[variables]
r = { distribution = "normal", mean = 5, cov = 0.2 }
s = { distribution = "normal", mean = 2, sd = 0.5 }
"""


def results(name, **changes):
    outcome = run_study(load_study(str(name)).model_copy(update=changes))
    assert not [check for check in outcome.checks if check.status == "failure"]
    found = json.loads(outcome.to_json())
    return found | {"by": {method["name"]: method for method in found["methods"]}, "report": outcome.report}


def test_chloride_from_200_runs():
    found = results("chloride_initiation")
    assert (found["time"], found["by"]["chaos"]["calls"]) == ([20, 40, 50, 75, 100, 150, 200], 200)
    assert found["pf"] == pytest.approx([0.03471, 0.32055, 0.48517, 0.76839, 0.89830, 0.97804, 0.99425], abs=0.003)
    assert found["moments"][2] == pytest.approx({"time": 50, "mean": 0.79452, "std": 0.57045}, rel=0.005)
    totals = [
        row["total"] for row in found["sobol"] if row["output"] in ("log initiation time", "chloride at 50 years")
    ]
    assert totals == pytest.approx([0.1451, 0.5701, 0.2203, 0.0666, 0.2427, 0.6031, 0.2380, 0], abs=0.003)
    assert found["report"].count("<img") == 3


def test_the_plate_under_a_constant_load():
    by, exact = results("plate_variable_load")["by"], np.array([7.990e-4, 1.281e-3, 1.922e-3, 2.769e-3, 3.874e-3])
    assert by["resistance_integration"]["pf"] == pytest.approx(exact, rel=0.03)
    assert by["monte_carlo"]["pf"] == pytest.approx(exact, rel=0.03)
    assert by["form"]["pf"] / exact == pytest.approx(np.full(5, 1.055), abs=0.02)


def test_the_plate_under_a_random_load():
    by = results("plate_process_load")["by"]
    assert by["up_crossing"]["pf"] == pytest.approx([4.485e-3, 1.105e-2, 2.067e-2, 3.405e-2, 5.195e-2], rel=0.01)
    assert by["monte_carlo"]["pf"] == pytest.approx([4.30e-3, 1.049e-2, 1.946e-2, 3.185e-2, 4.841e-2], rel=0.03)


def test_pit_to_crack_with_and_without_coupling():
    found = results("pit_to_crack", method=["monte_carlo", "form"])
    by, (coupled, uncoupled) = found["by"], found["stages"]
    assert 365.25 * np.array([coupled["pit_time"], coupled["life"], uncoupled["life"]]) == pytest.approx(
        [9.809, 63.630, 64.915], abs=1e-3
    )
    assert by["form"]["pf"] == pytest.approx([0.000746, 0.01143, 0.06066, 0.1642, 0.3038, 0.6387, 0.8368], rel=2e-3)
    references = {
        "monte_carlo": [0.00051, 0.00967, 0.0528, 0.1452],
        "monte_carlo, uncoupled": [0.00039, 0.00805, 0.0464, 0.1327],
    }
    for name, reference in references.items():
        assert (np.abs(np.array(by[name]["pf"][:4]) - reference) < 4 * np.sqrt(np.array(reference) / 2e6)).all()
    assert found["report"].count("<img") == 4


def test_pit_to_crack_by_kriging():
    found = results("pit_to_crack", method=["kriging_mce"], times=["40 days", "75 days"], variants={})
    assert found["pf"] == pytest.approx([0.1452, 0.5968], rel=0.05)


def test_the_calibrated_model_by_kriging():
    found = results("pit_to_crack_calibrated", method=["kriging_mce"])
    assert found["pf"] == pytest.approx([0.00200, 0.00963, 0.02898, 0.06468, 0.11762, 0.18486], rel=0.05)
    assert "Calibrated, not validated" in found["report"]


def test_an_expression_and_a_function_of_ones_own(write):
    write("def margin(t, r, s):\n    return r - s * (1 + t / 10)\n", "mine.py")
    own = BEAM.replace('"r - s * (1 + t / 10)"', '"margin"\nfile = "mine.py"')
    for text in (BEAM, own):
        for method in results(write(text, "study.toml"))["methods"]:
            assert method["pf"] == pytest.approx(stats.norm.cdf([-3 / 1.25**0.5, -1 / 2**0.5]), rel=0.1), method["name"]


def test_a_dip_between_the_times_counts_and_an_impossible_start_is_no_failure(write):
    text = BEAM.replace("r - s * (1 + t / 10)", "where(t > 0, r - s * (1 + sin(pi * t / 10)), 1)")
    for method in results(write(text, "study.toml"), method=["form", "monte_carlo"], samples=10**5)["methods"]:
        assert method["pf"] == pytest.approx([0, stats.norm.cdf(-1 / 2**0.5)], rel=0.03)


def test_a_function_may_ignore_time_but_must_take_every_variable(write):
    write("def steady(r, s):\n    return r - s\n\n\ndef short(r):\n    return r\n", "mine.py")
    steady, short = (
        BEAM.replace('"r - s * (1 + t / 10)"', f'"{name}"\nfile = "mine.py"') for name in ("steady", "short")
    )
    found = results(write(steady, "study.toml"), method=["form", "monte_carlo"])
    assert found["pf"] == pytest.approx([stats.norm.cdf(-3 / 1.25**0.5)] * 2)
    with pytest.raises(InputError, match="must take r, s by name"):
        results(write(short, "study.toml"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('times = [0, "120 months"]', "", "times is missing"),
        ("correlation = []", 'correlation = [["r", "s", 0.1], ["r", "s", 0.2]]', "names a pair twice"),
        ("times =", "time =", "Did you mean 'times'"),
        ('"form"', '"from"', "Unknown method 'from'"),
        ('"form"', '"up_crossing"', "does not suit this limit state. Choose from: auto"),
        ('"normal", mean = 5', '"nromal", mean = 5', "variables.r.distribution 'nromal'. Did you mean 'normal'"),
        ("sd = 0.5", "std = 0.5", "variables.s 'std'. Did you mean 'sd'"),
        ("sd = 0.5", "sd = -0.5", "variables.s .* is impossible"),
        (", sd = 0.5", "", r"needs mean and sd \(or cov\)"),
        ("r - s * (1 + t / 10)", "__import__('os')", "Unknown function"),
        ("r - s * (1 + t / 10)", "chloride", "Choose from: chloride_initiation"),
        ("r - s * (1 + t / 10)", "pit_to_crack", "Unknown variable"),
        ("r - s * (1 + t / 10)", "r - q", "Unknown variable 'q'"),
        ('[0, "120 months"]', "[2, 1]", "rising times"),
        ("correlation = []", 'correlation = [["r", "s", 1.5]]', "between -1 and 1"),
    ],
)
def test_mistakes_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        run_study(load_study(str(write(BEAM.replace(old, new), "study.toml"))))
