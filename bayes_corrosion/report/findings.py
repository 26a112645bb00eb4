"""What a report and the terminal say of one study, and the outcome that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.files import Writer
from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.report import page


@dataclass(frozen=True)
class Findings:
    """``summary`` and ``notes`` are for the terminal, and ``sections`` for the page."""

    heading: str
    caveat: str
    verdict: str
    summary: pd.DataFrame
    sections: Sequence[dict[str, Any]]
    notes: Sequence[str] = ()
    #: The verdict is red, as in every report, if the limit has probably been reached already.
    pf_now: float = 0.0
    #: Whether it is red in any case.
    alarm: bool = False

    def outcome(
        self,
        results: Mapping[str, Any],
        checks: Sequence[Check],
        inputs: Mapping[str, Any],
        tables: Mapping[str, pd.DataFrame],
        files: Mapping[str, Writer] | None = None,
    ) -> Outcome:
        """The verdict heads the ``results`` and the page, and says so if a check failed."""
        verdict, alarm = qualified(self.verdict, checks), self.alarm or self.pf_now >= 0.5
        report = page.sections(self.heading, verdict, self.caveat, list(self.sections), checks, inputs, alarm)
        results = {"verdict": verdict, **results}
        return Outcome(verdict, self.summary, tuple(self.notes), results, tuple(checks), tables, report, files or {})
