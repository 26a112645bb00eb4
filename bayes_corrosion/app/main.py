"""The command line. It imports the science only once a command runs, so that ``--help`` is instant."""

import sys
from importlib import metadata
from typing import Any

import typer

from bayes_corrosion.app.commands.assess import assess
from bayes_corrosion.app.commands.chloride import chloride
from bayes_corrosion.app.commands.compare import compare
from bayes_corrosion.app.commands.extremes import extremes
from bayes_corrosion.app.commands.images import detect, diagnose, train_detector
from bayes_corrosion.app.commands.initiation import initiation
from bayes_corrosion.app.commands.pit import calibrate_pit, pit
from bayes_corrosion.app.commands.plan import plan
from bayes_corrosion.app.commands.run import run
from bayes_corrosion.app.commands.shapes import forecast_pit, train_surrogate
from bayes_corrosion.app.commands.survey import survey
from bayes_corrosion.core.errors import InputError

_UsageError: Any = typer.BadParameter.__base__  # which Typer does not export

app = typer.Typer(
    help="From corrosion readings to a posterior, a failure probability, a remaining life and an inspection plan.",
    epilog="Exit status: 0 done; 2 bad input; 3 finished, but the computation failed a check.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_OF_TABLES = (assess, plan, compare, survey, initiation, extremes, chloride)
_OF_PITS = (pit, calibrate_pit, train_surrogate, forecast_pit, detect, train_detector, diagnose)
for command in (*_OF_TABLES, *_OF_PITS, run):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bayes-corrosion {metadata.version('bayes-corrosion')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name that the terminal cannot show is no reason to fail
    try:
        sys.exit(app(prog_name="bayes-corrosion", standalone_mode=len(sys.argv) < 2))  # alone, it shows the help
    except InputError as error:
        message = str(error)
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "bayes-corrosion"
        message = f"{error.format_message().rstrip('.')}. See {command} --help."
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
