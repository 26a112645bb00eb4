"""The flags that commands share, so that each means the same everywhere."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bayes_corrosion.core.errors import InputError


def text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, show_default=False)


def file(what: str) -> Any:
    return Argument(metavar="[FILE]", help=f"{what} Without one, the packaged example.", show_default=False)


def columns(roles: str) -> Any:
    return text("ROLE=HEADER", f"Say which column plays a role: {roles}. Repeatable, also for one role.")


def priors(example: str) -> Any:
    return text("NAME=SPEC", f'Replace a prior, such as "{example}". Repeatable.')


def unit(choices: str) -> Any:
    return text("UNIT", f"The readings' unit: {choices}.")


def horizon(default: str) -> Any:
    return text("TIME", f"How far past the last reading to look. [default: {default}]")


def draws(default: object) -> Any:
    return text("N", f"Draws per chain. [default: {default}]")


def chains(default: object, more: str = "") -> Any:
    return text("N", f"Chains. {more}[default: {default}]")


TABLE_TYPES = "CSV, TSV, text, xlsx, xls or ods"
DEFAULT_OUT = Path("results")
Seed = Annotated[int | None, text("N", "The same seed gives the same answer. [default: 0]")]
Out = Annotated[Path, Option(metavar="DIR", help="Folder for report.html, results.json, CSV tables and other files.")]
Json = Annotated[bool, Option("--json", help="Print results.json alone on standard output.")]

Title = Annotated[str | None, text("TEXT", "The report's title.")]

Sheet = Annotated[str | None, text("NAME", "The worksheet, by name or by number from 1.")]
Column = Annotated[
    list[str] | None,
    columns(
        "location, site, material, date, time, thickness, loss, depth, mass_loss, damage, nominal, required, "
        "installed, replaced, point, previous, previous_date, ignore"
    ),
]
Unit = Annotated[str | None, unit("mm, um, in, mil, g/m2, oz/ft2, % or none")]
SizeUnit = Annotated[str | None, unit("mm, um, in or mil")]
PatchArea = Annotated[str | None, text("AMOUNT", 'The area of metal in one inspected patch, such as "25 cm2".')]
LengthUnit = Annotated[str | None, text("UNIT", "The unit of coordinates, in a table that has them.")]
TimeUnit = Annotated[str | None, text("UNIT", "The unit of ages: hours, days, weeks, months or years.")]
Installed = Annotated[str | None, text("DATE", "The date of installation, for every row.")]
DateOrder = Annotated[str | None, text("ORDER", "dmy, mdy or ymd, for dates such as 03/04/2020.")]
Decimal = Annotated[str | None, text("MARK", "point or comma, for numbers such as 1,234.")]
Encoding = Annotated[str | None, text("NAME", "The text encoding, such as cp1251, if it is not detected.")]

Draws = Annotated[int | None, draws(500)]
Chains = Annotated[int | None, chains(4)]
Prior = Annotated[list[str] | None, priors("rate=lognormal(mean=0.2 mm/y, cov=0.5)")]
At = Annotated[list[str] | None, text("YEARS", "Forecast at this age from installation. Repeatable.")]

Store = Annotated[Path | None, text("FOLDER", "A campaign's zarr store. [default: campaign.zarr under --out]")]
Scheduler = Annotated[str | None, text("ADDRESS", "Run a campaign on this Dask scheduler. [default: this machine]")]
Workers = Annotated[int | None, text("N", "A campaign's runs at once on this machine. [default: one a core]")]


def pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str | list[str]]:
    """The values of a repeatable NAME=VALUE flag. Only a role of ``--column`` may have several, as a list."""
    found: dict[str, list[str]] = {}
    for item in given or []:
        name, separator, value = (part.strip() for part in item.partition("="))
        if not (separator and name) or "(" in name:
            raise InputError(f"{flag} {item!r} needs a name, '=' and a value, such as {flag} {example}.")
        values = found.setdefault(name, [])
        if value not in values:
            values.append(value)
        if len(values) > 1 and flag != "--column":
            raise InputError(f"{flag} sets {name} twice. Give it once.")
    return {name: values[0] if len(values) == 1 else values for name, values in found.items()}


def settings(arguments: dict[str, Any], column_example: str) -> dict[str, Any]:
    """A study's settings, from the flags that were given to its command."""
    given = {
        name: value for name, value in arguments.items() if value not in (None, []) and name not in ("out", "json")
    }
    examples = {
        "column": column_example,
        "prior": '"rate=lognormal(0.2 mm/y, 0.5)"',
        "input": "stress_gain=2",
        "candidate": '"root=power_law; exponent=0.5"',
        "technique": '"scan=cost 900, error 0.05 mm"',
    }
    return given | {
        name: pairs(f"--{name}", given[name], example) for name, example in examples.items() if name in given
    }
