"""From in-line inspection runs to a dig list. See ``docs/pipeline.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.pipeline.fit.assessing import assess
    from bayes_corrosion.pipeline.fit.result import Integrity
    from bayes_corrosion.pipeline.match.line import Line, match_runs
    from bayes_corrosion.pipeline.read.runs import Run, read_runs
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Integrity", "Line", "Run", "assess", "match_runs", "read_runs"]
