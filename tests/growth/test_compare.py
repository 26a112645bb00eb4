"""The compare study, on synthetic walls whose law and rates are known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.growth.fit.backtesting import Backtest
from bayes_corrosion.growth.fit.candidate_scores import Trial
from bayes_corrosion.growth.fit.standings import Difference, standings
from bayes_corrosion.growth.fit.standings_checks import standings_checks
from bayes_corrosion.growth.report.compare import score_table, verdict
from bayes_corrosion.growth.runner import compare
from bayes_corrosion.growth.study import CompareStudy
from tests.app.helpers import run
from tests.helpers import walls

FEW = "--draws", 300, "--chains", 2
ROOTS = walls(np.linspace(0.7, 1.1, 12), curve=np.sqrt, noise=0.05, **{"Nominal (mm)": 12})
#: Otherwise a wrong law or prior could make up for itself by a trouble.
PLAIN = dict.fromkeys(("change_hazard", "circuit_change_hazard", "renewal_hazard"), 0)
FLAGS = [each for name in PLAIN for each in ("--prior", f"{name}=0")]
TRUE_LAW = "<b>root"
NO_AGES = "CML,Year,WT (mm)\nA,2005,12\nA,2015,11\nA,2025,10.1\n"


@pytest.fixture(scope="module")
def laws(tmp_path_factory):
    """Walls that thin as the root of time; the same over too few visits; and a file that no power law suits."""
    folder = tmp_path_factory.mktemp("laws")
    ROOTS.to_csv(folder / "roots.csv", index=False)
    walls([0.8, 0.9, 1.0], (4, 16), curve=np.sqrt, seed=1, **{"Nominal (mm)": 12}).to_csv(folder / "=short.csv")
    (folder / "no_ages.csv").write_text(NO_AGES)
    (folder / "study.toml").write_text(
        'kind = "compare"\nfile = ["roots.csv", "=short.csv", "no_ages.csv"]\nmodel = "linear"\n'
        "prior = { change_hazard = 0, circuit_change_hazard = 0, renewal_hazard = 0, bias_spread = 0 }\n"
        f'[candidate."{TRUE_LAW}"]\nmodel = "power_law"\nprior = {{ exponent = "lognormal(median=0.6, sigma=0.3)" }}'
    )
    return folder / "out", run(folder / "out", "run", folder / "study.toml", *FEW)


def test_the_true_law_wins_and_forecasts_better_than_the_hand_rates(laws):
    overall = laws[1]["overall"]
    assert overall["loo"] == overall["last"] == {"leader": TRUE_LAW, "clear": True}
    linear, root = (each["backtest"] for each in overall["candidates"])
    assert root["error"] < root["short_term_error"] < root["long_term_error"]
    assert root["error"] < linear["error"] / 2
    assert root["coverage"] >= 0.75
    thickness = ROOTS["Thickness (mm)"].to_numpy().reshape(12, 5)
    by_hand = np.abs(2 * thickness[:, 3] - thickness[:, 2] - thickness[:, 4]) / thickness[:, 4]
    assert (root["readings"], root["short_term_error"]) == (12, pytest.approx(by_hand.mean()))


def test_the_scores_and_forecasts_are_those_of_a_fit_that_never_saw_the_last_visit(laws):
    """The study hides readings inside one compiled model, and `backtest` drops them from the table."""
    tested = bc.backtest(
        ["linear"], bc.read_readings(ROOTS), priors=PLAIN | {"bias_spread": 0}, draws=300, chains=2
    ).table
    own = pd.read_csv(laws[0] / "backtest.csv").query("candidate == 'linear'")
    width = (tested["high"] - tested["low"]).mean()
    for name in ("median", "low", "high"):
        assert np.abs(own[name].to_numpy() - tested[name]).mean() < 0.08 * width
    about = stats.norm(tested["median"], (tested["high"] - tested["low"]) / 3.29).logpdf(tested["reading"]).sum()
    assert laws[1]["files"][0]["candidates"][0]["last"]["elpd"] == pytest.approx(about, abs=3)


def test_a_short_file_counts_only_by_loo_and_an_unsuitable_one_not_at_all(laws):
    out, results = laws
    roots, short, no_ages = (each["candidates"][0] for each in results["files"])
    total = results["overall"]["candidates"][0]
    assert total["last"] == roots["last"]
    assert total["loo"]["diff"] == pytest.approx(
        sum(
            each["candidates"][0]["loo"]["diff"] - each["candidates"][1]["loo"]["diff"] for each in results["files"][:2]
        )
    )
    assert (total["loo"]["files"], short["last"], no_ages["loo"]) == (2, None, None)
    said = " ".join(check["message"] for check in results["checks"] if check["status"] == "warning")
    assert "=short.csv: No location has three visits" in said
    assert f"no_ages.csv: Left out: {TRUE_LAW}, as it needs the true age" in said
    assert "<b>" not in (out / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in (out / "scores.svg").read_text(encoding="utf-8")
    assert pd.read_csv(out / "scores.csv")["file"].unique().tolist() == ["roots.csv", "'=short.csv", "no_ages.csv"]


def test_the_better_prior_wins(tmp_path):
    """The walls lose 0.1 mm/y, and the readings are too rough to overrule a firm prior."""
    walls([0.1] * 14, (0, 3, 10), noise=0.2, seed=2).to_csv(tmp_path / "walls.csv", index=False)
    results = run(
        tmp_path / "out",
        *("compare", tmp_path / "walls.csv", *FEW, *FLAGS, "--prior", "bias_spread=0", "--prior", "rate=0.1 mm/y"),
        *(
            "--candidate",
            "too_kind=linear; pooling=complete; rate=lognormal(median=0.02 mm/y, sigma=0.05)",
            "--candidate",
            "right=linear; pooling=complete",
        ),
    )
    assert results["overall"]["loo"] == results["overall"]["last"] == {"leader": "right", "clear": True}
    assert "0.02" in results["candidates"][0]["prior"]["rate"]
    assert results["overall"]["candidates"][0]["backtest"]["bias"] > 0.04


def made_up(loo, last=None, status="ok"):
    scores = {"loo": np.array(loo, float)} | ({} if last is None else {"last": np.array(last, float)})
    forecasts = pd.DataFrame([["A", 5, 10, 10.1, 9, 11, 10.2, 10.4]], columns=Backtest.COLUMNS)
    return Trial(scores, 0.0, None if last is None else forecasts, (bc.Check("r_hat", status, ""),))


def test_a_difference_is_clear_as_by_a_paired_t_test_unless_it_is_small():
    for groups in np.random.default_rng(0).normal(-8, 8, (50, 5)):
        found = Difference.of(groups)
        assert found.error == pytest.approx(5 * stats.sem(groups))
        assert found.is_clear == (stats.ttest_1samp(groups, 0).pvalue < 0.05)
    assert not Difference.of(np.full(30, -0.1)).is_clear
    assert not Difference.of(np.array([-50.0])).is_clear  # one batch of coupons


def test_a_candidate_gains_nothing_by_missing_a_file():
    """Scores are below zero, so a plain sum would favour the one that was not scored."""
    first = {"a": made_up([-1] * 9, [-1] * 9), "b": made_up([-2] * 9, [-1.1] * 9), "c": made_up([-3] * 9, [0] * 9)}
    second = {"a": made_up([-9] * 9, [-9] * 9), "b": made_up([-9] * 9, [-9] * 9), "c": made_up([0], [0], "failure")}
    found = standings([first, second, {"b": made_up([99] * 9, [99] * 9)}], list("abc"))
    assert found.table["loo_diff"].tolist() == [0, -9, -18]
    assert found.table["loo_files"].tolist() == [2, 2, 1]
    assert found.table.loc["c", ["elpd_loo", "error"]].isna().all()
    assert (found.by_score["loo"].is_clear, found.by_score["last"].is_clear) == (True, False)
    assert "clearly beaten by c" in verdict(found, [])
    assert score_table(found, {})["Hidden readings"][1:3].tolist() == [
        "-0.9 ± 0.2, not clear",
        "+9.0 ± 0.0, clear, in 1 of 2 files",
    ]


def test_files_that_disagree_are_named():
    files = {
        "big": {"a": made_up([0] * 40), "b": made_up([-2] * 40)},
        "small": {"a": made_up([-2] * 5), "b": made_up([0] * 5)},
    }
    overall, each = (
        standings(list(files.values()), list("ab")),
        {key: standings([own], list("ab")) for key, own in files.items()},
    )
    said = verdict(overall, standings_checks(overall, each, files))
    assert "a is clearly beaten by LOO in small" in said
    assert "forecasts are untested" in said


def test_chains_that_fail_give_no_ranking(monkeypatch):
    monkeypatch.setattr(compare, "try_model", lambda *_: made_up([0, 0], [0, 0], "failure"))
    outcome = run_study(CompareStudy.from_settings({}))
    assert "do not rely" in outcome.verdict
    assert json.loads(outcome.to_json())["overall"]["loo"] is None


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("good.csv|bad.csv", "bad.csv"),
        ("good.csv|good.csv", "count twice"),
        ("good.csv|--model|linear", "2 to 12 candidates"),
        ("no_ages.csv|--model|linear|--model|power_law", "true age"),
        ("good.csv|--prior|exponnt=0.5", "Did you mean 'exponent'"),
        ("good.csv|--model|power_law|--candidate|a=linear; exponent=0.5", "Candidate a: Unknown prior 'exponent'"),
        ("good.csv|--model|linear|--candidate|a=linear; rate=1 kg", "good.csv, candidate a: Prior rate"),
        ("good.csv|--model|linear|--candidate|a=cubic", "Candidate a: Unknown model"),
        ("good.csv|--model|linear|--candidate|a=linear, rate=1", "--candidate a: .* Give a model, then each prior"),
        ("good.csv|--model|linear|--candidate|linear=power_law", "another name"),
    ],
)
def test_mistakes_are_refused_before_any_sampling(write, tmp_path, monkeypatch, arguments, says):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compare, "try_model", lambda *_: pytest.fail("It began to sample."))
    ROOTS.to_csv("good.csv", index=False)
    write("CML,Age (years),WT (mm)\nA,0,12\n", "bad.csv")
    write(NO_AGES, "no_ages.csv")
    with pytest.raises(bc.InputError, match=says):
        run(tmp_path / "out", "compare", *arguments.split("|"))
