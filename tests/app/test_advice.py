from bayes_corrosion.app.advice import advice
from bayes_corrosion.core.checks import Check


def test_failures_come_first_and_only_statistics_are_left_out():
    checks = [
        Check("columns", "ok", "Read 'CML' as location."),
        Check("r_hat", "warning", "R-hat 1.03."),
        Check("effective_sample_size", "warning", "90 effective draws."),
        Check("pareto_k", "warning", "Pareto k is high."),
        Check("of_a_new_kind", "warning", "Measure again."),
        Check("divergences", "failure", "40 divergences."),
    ]
    failed, rough, other = advice(checks)
    assert (failed, other) == ("Failed: 40 divergences.", "Check: Measure again.")
    assert "--draws" in rough
