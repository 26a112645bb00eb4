import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.decisions import life
from bayes_corrosion.growth.assessment.assessing import assess
from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.assessment.question import Question
from bayes_corrosion.growth.model.paths import Paths
from tests.helpers import walls


def test_draws_that_never_fail_stay_in_the_count():
    times = life.search_times(0, 10, 50)
    failures = life.first_crossing(times, 2 - np.outer([0.2, 0.1, 0.02, 0], times))
    assert failures[:2] == pytest.approx([10, 20])
    assert life.failed_by(failures, np.array([50])) == 0.5
    assert life.remaining_life(failures, 0, 50) == pytest.approx((20, 10, np.inf))


def test_nan_is_never_read_as_safe():
    with pytest.raises(FloatingPointError):
        life.first_crossing(np.array([0.0, 1]), np.array([[1, np.nan]]))


def test_the_three_probabilities_of_an_exponential_life():
    lives = stats.expon.ppf((np.arange(100_000) + 0.5) / 100_000, scale=10)
    (chances,) = life.yearly_chances(lambda times: life.failed_by(lives, times), np.array([5.0]))
    found = dict(zip(life.CHANCES, chances, strict=True))
    assert found["pf"] == pytest.approx(1 - np.exp(-0.5), abs=1e-4)
    assert found["annual_pf"] == pytest.approx(np.exp(-0.4) - np.exp(-0.5), abs=1e-4)
    assert found["conditional_pf"] == pytest.approx(1 - np.exp(-0.1), abs=1e-4)


def outlook_of(problem, draws):
    return Outlook([Paths(problem, draws)], np.ones((1, len(problem.design.circuits) + 1)), problem.readings, 0)


@pytest.fixture(scope="module")
def outlook():
    """Independent lognormal rates, given as draws, for two walls of one circuit that were last read 6 years apart."""
    frame = walls([0.2, 0.25, 0.05], ages=(0, 4, 10), noise=0, circuit=["A", "A", "B"]).drop(index=5)
    model = bc.growth.Linear(
        priors={"absolute_scatter": 0, "relative_scatter": 0, "tail": 1e6}, gauge="0.5 mm", troubles=False
    )
    rates = np.array([0.2, 0.25, 0.05]) * np.exp(0.2 * np.random.default_rng(0).normal(size=(20_000, 3)))
    return outlook_of(model.bind(bc.read_readings(frame)), {"rate": rates, "start": 12 + 0 * rates})


def answers(outlook, horizon, at=()):
    return assess(outlook, Question.parse(outlook.readings, "7 mm", horizon, at))


def test_locations_and_circuits_against_the_closed_form(outlook):
    found, lives = answers(outlook, 12), [stats.lognorm(0.2, scale=5 / rate) for rate in (0.2, 0.25)]
    assert found.locations.index.tolist() == ["L0", "L1", "L2"]
    assert found.locations["pf_horizon"].tolist() == pytest.approx([lives[0].cdf(22), lives[1].cdf(16), 0], abs=0.012)
    assert found.circuits.loc["A", "pf_horizon"] == pytest.approx(1 - lives[0].sf(22) * lives[1].sf(22), abs=0.012)


def test_answers_do_not_depend_on_the_horizon_or_the_order_of_times(outlook):
    short, long = answers(outlook, 30, [25, 5]).forecast, answers(outlook, 100, [5, 25]).forecast
    assert short.sort_values(["location", "time"], ignore_index=True).equals(long)


@pytest.mark.parametrize(
    ("limit", "horizon", "at"), [("-1 mm", 5, []), ("7", 5, []), (None, 0, []), (None, "5 mm", []), (None, 5, [2030])]
)
def test_impossible_questions(outlook, limit, horizon, at):
    with pytest.raises(bc.InputError, match=r"--limit|--horizon|--at"):
        Question.parse(outlook.readings, limit, horizon, at)


def test_flags():
    rows = [("stale", 2000, 9.0), ("stale", 2005, 8.0), ("once", 2020, 11.0), ("quadrants", 2000, 11.5)]
    rows += [("quadrants", 2020, value) for value in (7.9, 6.9, 7.8)]
    readings = bc.read_readings(pd.DataFrame(rows, columns=["CML", "Year", "WT (mm)"]))
    given = {"rate": np.full((50, 3), 0.2), "start": np.tile([11, 11.5, 9.0], (50, 1))}
    model = bc.growth.Linear(priors={"absolute_scatter": 0.2, "relative_scatter": 0, "tail": 1e6}, troubles=False)
    found = answers(outlook_of(model.bind(readings), given), 30)
    assert found.locations["flags"].to_dict() == {"quadrants": "at_limit", "stale": "overdue", "once": "borrowed_rate"}
    assert {"at_limit", "overdue", "borrowed_rate"} <= {check.name for check in found.checks}
