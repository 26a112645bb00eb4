"""Running a study and printing its outcome."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from bayes_corrosion.checks import worst_first, worst_status

if TYPE_CHECKING:
    from bayes_corrosion.studies.outcome import Outcome
    from bayes_corrosion.studies.schema import Study

_FAILED_CHECK = 3


def carry_out(study: "Study", out: Path, as_json: bool) -> None:
    from bayes_corrosion.studies.folder import claim

    study.require_files()
    with claim(out, study.outputs(out), [path for paths in study.paths().values() for path in paths]) as folder:
        outcome = study.run_in(out, progress=True)
        if copy := folder.replace(outcome.writers()):
            print(f"The earlier results may have been edited, so a copy is kept in {copy}.", file=sys.stderr)
    if as_json:
        print(outcome.to_json())
    _show(outcome, out, as_json)
    if worst_status(outcome.checks) == "failure":
        raise typer.Exit(_FAILED_CHECK)


def _show(outcome: "Outcome", out: Path, as_json: bool) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    plain = {"markup": False, "highlight": False, "emoji": False}
    output, errors = Console(**plain), Console(stderr=True, **plain)  # type: ignore[arg-type]
    if not output.is_terminal:
        output.width = 160
    if not as_json:
        for check in outcome.checks:
            if check.status == "ok":
                output.print(str(check), style="dim", soft_wrap=True)
    for check in reversed(worst_first(outcome.checks)):
        if check.status != "ok":
            errors.print(str(check), style="yellow" if check.status == "warning" else "bold red", soft_wrap=True)
    if as_json:
        return
    table = Table(box=box.SIMPLE_HEAD)
    for position, header in enumerate(outcome.summary.columns):
        table.add_column(header, justify="right" if position else "left", overflow="fold")
    for row in outcome.summary.itertuples(index=False):
        table.add_row(*row)
    output.print(table)
    output.print(*outcome.notes, sep="\n", end="\n\n", soft_wrap=True)
    output.print(outcome.verdict, style="bold", soft_wrap=True)
    output.print(f"Report: {out / 'report.html'}", soft_wrap=True)
