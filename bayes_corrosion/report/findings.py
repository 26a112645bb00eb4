"""What a report and the terminal say of one fitted study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd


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
