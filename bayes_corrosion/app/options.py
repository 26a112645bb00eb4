"""A schema's settings as arguments and options, and what was typed for them as settings again."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

import click

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.flags import Flag
from bayes_corrosion.core.study import Share, Study, flag

PATH = click.Path(path_type=Path)
_PARSERS: dict[Any, Any] = {int: click.INT, float: click.FLOAT, Path: PATH}


class Argument(click.Argument):
    def __init__(self, name: str, about: str | None, **options: Any) -> None:
        super().__init__([name], required=False, **options)
        self.about = about or ""


class Pairs(click.Option):
    """A repeatable NAME=VALUE option, whose setting is a table."""

    def __init__(self, name: str, example: str, **options: Any) -> None:
        super().__init__([flag(name)], multiple=True, **options)
        self.example = example

    def table(self, given: Iterable[str]) -> dict[str, str | list[str]]:
        """Only a role of ``--column`` may have several values, as a list."""
        own, found = self.opts[0], dict[str, list[str]]()
        for item in given:
            name, separator, value = (part.strip() for part in item.partition("="))
            if not (separator and name) or "(" in name:
                raise InputError(f"{own} {item!r} needs a name, '=' and a value, such as {own} {self.example}.")
            values = found.setdefault(name, [])
            if value not in values:
                values.append(value)
            if len(values) > 1 and own != "--column":
                raise InputError(f"{own} sets {name} twice. Give it once.")
        return {name: values[0] if len(values) == 1 else values for name, values in found.items()}


def parameters(schema: type[Study], names: Iterable[str] | None = None) -> list[click.Parameter]:
    """For these settings, or for all that have flags."""
    hints = get_type_hints(schema, include_extras=True)
    return [_parameter(schema, name, hints[name]) for name in names or _flagged(schema)]


def settings(context: click.Context, values: Mapping[str, Any]) -> dict[str, Any]:
    """Only what was typed, since a study tells a default from the same value given."""
    given: dict[str, Any] = {}
    for parameter in context.command.params:
        name = str(parameter.name)
        value = values.get(name)
        if value in (None, ()) or context.get_parameter_source(name) is not click.core.ParameterSource.COMMANDLINE:
            continue
        if isinstance(parameter, Pairs):
            given[name] = parameter.table(value)
        else:
            given[name] = list(value) if parameter.multiple or parameter.nargs < 0 else value
    return given


def _flagged(schema: type[Study]) -> list[str]:
    """A study's own settings come first in its help, and those that every study has come last."""
    bases = [base for base in schema.__mro__ if issubclass(base, Study)]
    names = [name for name in schema.model_fields if name not in schema.without_flags]
    return sorted(names, key=lambda name: max(at for at, base in enumerate(bases) if name in base.model_fields))


def _parameter(schema: type[Study], name: str, hint: Any) -> click.Parameter:
    field = schema.model_fields[name]
    form, (container, kinds) = Flag.of(field), _shape(hint)
    parser = _PARSERS.get(kinds.pop(), click.STRING) if len(kinds) == 1 else click.STRING
    shown: dict[str, Any] = {"metavar": form.metavar, "help": field.description}
    if form.positional:
        return Argument(name, field.description, metavar=form.metavar, type=parser, nargs=-1 if container else 1)
    if container is dict:
        return Pairs(name, form.example, **shown)
    if not form.metavar:
        switch = f"{flag(name)}/{flag(form.opposite)}" if form.opposite else flag(name)
        return click.Option([switch], is_flag=True, help=field.description)
    repeats = container is list and not form.once
    return click.Option([flag(name)], type=parser, nargs=len(form.metavar.split()), multiple=repeats, **shown)


def _shape(hint: Any) -> tuple[type | None, set[Any]]:
    """Whether a setting is a list, a table or neither, and the types of its values."""
    origin, parts = get_origin(hint), get_args(hint)
    if hint == Share:  # a percentage is text until the schema reads it
        return None, {str}
    if origin is Annotated:
        return _shape(parts[0])
    if origin not in (Union, UnionType, list, tuple, dict):
        return None, {hint} - {NoneType}
    shapes = [_shape(part) for part in parts]
    container = origin if origin in (list, dict) else next((each for each, _ in shapes if each), None)
    return container, {kind for _, kinds in shapes for kind in kinds}
