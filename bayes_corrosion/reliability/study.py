"""The settings of ``reliability``."""

from pathlib import Path
from typing import Any

from bayes_corrosion.core.flags import option
from bayes_corrosion.core.study import Amount, OneOrMany, Study

Variables = dict[str, float | dict[str, Any]]


class ReliabilityStudy(Study):
    """A limit state's failure probability over time, by one method or several."""

    limit_state: str | None = option("SPEC", "A built-in name, an expression, or a function.")
    file: Path | None = option("FILE", "The Python file that holds that function.")
    variables: Variables = option("TABLE", "Each a number, or a table that names a distribution.", {})
    correlation: list[tuple[str, str, float]] = option("LIST", "Pairs of variables, each with its coefficient.", [])
    method: OneOrMany[str] = option("NAME", "The first answers, and the others check it.", ["auto"], min_length=1)
    times: OneOrMany[Amount] = option("TIME", "Rising times, from zero or later.", [0.0], min_length=1, max_length=200)
    samples: int = option("N", "Of Monte Carlo.", 1_000_000, ge=1000, le=10**10)
    runs: int = option("N", "Of the model, for a chaos expansion.", 200, ge=10, le=10_000)
    variants: dict[str, Variables] = option("TABLE", "Further cases, each with some variables replaced.", {})
    published: dict[str, list[float]] = option("TABLE", "Probabilities to show beside ours, one for each time.", {})
    margin_at: Amount | None = option("TIME", "When pit_to_crack's margin is shown.", usual="half the last time")
    note: str | None = option("TEXT", "A remark to list among the checks.")

    writes = ("failure_probability.csv", "moments.csv", "sobol.csv", "stages.csv")
