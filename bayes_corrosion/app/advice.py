"""Which checks the terminal shows, and in what words. The report and the JSON have them all, as they are."""

from collections.abc import Sequence

from bayes_corrosion.core.checks import Check, worst_first

_EXAMPLES = ("example", "example_load")
#: These bear only on how well rival models are scored, and ask nothing of the reader.
_OF_SCORES = ("pareto_k",)
_ROUGH = "The sampling was rough, so the intervals are approximate. Run it again with more --draws."
_PLAIN = {
    "r_hat": _ROUGH,
    "effective_sample_size": _ROUGH,
    "divergences": "The sampling may have missed some extreme cases, so small chances of failure are approximate.",
}


def example_notes(checks: Sequence[Check]) -> list[str]:
    return [check.message for check in checks if check.name in _EXAMPLES and check.status == "ok"]


def advice(checks: Sequence[Check]) -> list[str]:
    """Failures in full, then each warning once."""
    lines = []
    for check in worst_first(checks):
        if check.status == "failure":
            lines.append(f"Failed: {check.message}")
        elif check.status == "warning" and check.name not in _OF_SCORES:
            lines.append(f"Check: {_PLAIN.get(check.name, check.message)}")
    return list(dict.fromkeys(lines))
