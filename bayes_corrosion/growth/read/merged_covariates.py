"""The covariates of a saved result and of the file that is added to it, under the same names."""

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.tables import cells


def as_saved(added: Readings, names: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The new file's ``covariates``, ``unread_covariates`` and ``details``, with the saved covariates' ``names``.

    A column under a saved covariate's header is that covariate, though no flag said so again.
    """
    saved = {cells.fold(name): name for name in names}
    spelt = {own: saved.get(cells.fold(own), own) for own in added.covariates}
    covariates, details = added.covariates.rename(columns=spelt), added.details
    for column in added.columns:
        header, name = column["header"], saved.get(cells.fold(column["header"]))
        if name is None or name in covariates or column["role"] not in ("", "detail"):
            continue
        if header not in details or (numbers := _numbers(details[header])) is None:
            raise InputError(
                f"{added.source}: column {header!r} is a covariate of the saved result, but would not be used. Give "
                f'--column covariate="{header}", or --column ignore="{header}" to keep the saved values.'
            )
        covariates[name], details = numbers, details.drop(columns=header)
    return covariates, added.unread_covariates.rename(columns=spelt), details


def _numbers(texts: pd.Series) -> np.ndarray | None:
    """None unless each is a plain number or empty."""
    column = cells.Column(texts.tolist())
    marks = cells.decimal_marks(column.distinct)
    has_comma = any("," in text for text in column.distinct)
    decimal = marks.pop() if len(marks) == 1 else None if has_comma else "."
    try:
        found = {text: cells.parse_number(text, decimal) for text in column.distinct if not cells.is_missing(text)}
    except cells.CellError:
        return None
    if any(number.bound or number.unit for number in found.values()):
        return None
    return column.map(lambda text: found[text].value if text in found else np.nan, float)


def lacking(source: str, location: str, name: str) -> InputError:
    return InputError(
        f"{source}: location {location!r} has no value of the covariate {name!r} in either, and none to take from its "
        f'site. Give it a row and a value in the new file, with --column covariate="{name}".'
    )


def new_covariate_checks(earlier: pd.Index, names: pd.Index) -> list[Check]:
    new = [repr(name) for name in names if name not in earlier]
    message = f"Not in the saved result, so taken as further covariates: {listing(new)}. Check their spelling."
    return [Check("new_covariates", "warning", message)] if new and len(earlier) else []
