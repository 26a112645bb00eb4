"""The command line: a command for each study that has one, and ``run`` for a study of any kind in a file."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bayes_corrosion.app import options
from bayes_corrosion.app.studies import SCHEMAS
from bayes_corrosion.app.terminal import carry_out
from bayes_corrosion.app.toml_files import Overrides, load_study
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.study import Study

_PROGRAM = "bayes-corrosion"
_DEFAULT_STUDY = "taylors_beach"


class StudyCommand(click.Command):
    """Carries out the study that ``make`` makes of the settings that were typed."""

    def __init__(
        self, name: str, schema: type[Study], parameters: list[click.Parameter], make: Callable[[dict[str, Any]], Study]
    ) -> None:
        out = click.Option(
            ["--out"],
            type=options.PATH,
            default="results",
            show_default=True,
            metavar="DIR",
            help="Folder for report.html, results.json, CSV tables and other files.",
        )
        json = click.Option(["--json"], is_flag=True, help="Print results.json alone on standard output.")
        help = f"{inspect.getdoc(schema)}\n\nExample: {_PROGRAM} {name} {schema.example_flags}"
        super().__init__(name, params=[*parameters, out, json], help=help, callback=self._carry_out)
        self._make = make

    def _carry_out(self, out: Path, json: bool, **values: Any) -> None:
        context = click.get_current_context()
        context.exit(carry_out(self._make(options.settings(context, values)), out, json))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if arguments := [(str(each.metavar), each.about) for each in self.params if isinstance(each, options.Argument)]:
            with formatter.section("Arguments"):
                formatter.write_dl(arguments)
        super().format_options(ctx, formatter)


class InListedOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def _from_file(settings: dict[str, Any]) -> Study:
    if "store" in settings:
        settings["store"] = settings["store"].absolute()  # not beside the study, as its own files are
    return load_study(settings.pop("study", _DEFAULT_STUDY), settings)


def _commands() -> list[click.Command]:
    commands: list[click.Command] = [
        StudyCommand(kind.replace("_", "-"), schema, options.parameters(schema), schema.from_settings)
        for kind, schema in SCHEMAS.items()
        if schema.example_flags is not None
    ]
    study = options.Argument(
        "study", f"A TOML file, or a packaged study's name. [default: {_DEFAULT_STUDY}]", metavar="[STUDY]"
    )
    of_campaigns = options.parameters(SCHEMAS["campaign"], ["store", "scheduler", "workers"])
    return [
        *commands,
        StudyCommand("run", Overrides, [study, *of_campaigns, *options.parameters(Overrides)], _from_file),
    ]


@click.group(
    _PROGRAM,
    cls=InListedOrder,
    commands=_commands(),
    epilog="Exit status: 0 done; 2 bad input; 3 finished, but the computation failed a check.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name=_PROGRAM, message=f"{_PROGRAM} %(version)s", help="Show the version.")
def app() -> None:
    """From corrosion readings to a posterior, a failure probability, a remaining life and an inspection plan."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name that the terminal cannot show is no reason to fail
    try:
        sys.exit(app(prog_name=_PROGRAM, standalone_mode=len(sys.argv) < 2))  # alone, it shows the help
    except click.Abort:  # by Ctrl-C
        sys.exit(130)
    except InputError as error:
        message = str(error)
    except click.UsageError as error:
        command, said = error.ctx.command_path if error.ctx else _PROGRAM, error.format_message()
        message = f"{said if said.endswith(('.', '?', '?)')) else f'{said}.'} See {command} --help."
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
