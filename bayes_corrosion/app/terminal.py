"""Running a study and printing its outcome."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_corrosion.app.advice import advice, example_notes
from bayes_corrosion.app.studies import WRITTEN, run_study
from bayes_corrosion.core.checks import worst_status
from bayes_corrosion.core.study import Study

if TYPE_CHECKING:
    import pandas as pd
    from rich.table import Table

    from bayes_corrosion.core.outcome import Outcome

_FAILED_CHECK = 3


def carry_out(study: Study, out: Path, as_json: bool) -> int:
    """Gives the exit status."""
    from bayes_corrosion.core.output.folder import claim

    study.require_files()
    inputs = [path for paths in study.paths().values() for path in paths]
    with claim(out, study.outputs(out), inputs, WRITTEN) as folder:
        outcome = run_study(study, out, progress=True)
        if copy := folder.replace(outcome.writers()):
            print(f"The earlier results may have been edited, so a copy is kept in {copy}.", file=sys.stderr)
    _show(outcome, out, as_json)
    return _FAILED_CHECK if worst_status(outcome.checks) == "failure" else 0


def _show(outcome: "Outcome", out: Path, as_json: bool) -> None:
    """The answer, then what asks something of the reader."""
    from rich.console import Console

    plain = {"markup": False, "highlight": False, "emoji": False}
    output, errors = Console(**plain), Console(stderr=True, **plain)  # type: ignore[arg-type]
    if not output.is_terminal:
        output.width = 160
    if as_json:
        sys.stdout.writelines(outcome.json_parts())
        sys.stdout.flush()
    else:
        output.print(outcome.verdict, style="bold", soft_wrap=True)
        output.print(_table(outcome.summary))
        for note in (*outcome.notes, *example_notes(outcome.checks)):
            output.print(note, soft_wrap=True)
    for line in advice(outcome.checks):
        errors.print(line, style="bold red" if line.startswith("Failed") else "yellow", soft_wrap=True)
    if not as_json:
        output.print(f"Report: {out / 'report.html'}", soft_wrap=True)


def _table(summary: "pd.DataFrame") -> "Table":
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False)
    for position, header in enumerate(summary.columns):
        table.add_column(header, justify="right" if position else "left", overflow="fold")
    for row in summary.itertuples(index=False):
        table.add_row(*row)
    return table
