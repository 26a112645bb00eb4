"""How far ahead an answer looks."""

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.units import parse_years

DEFAULT_HORIZON = 50.0
MAX_YEARS = 500.0


def parse_horizon(given: str | float | None) -> float:
    years = DEFAULT_HORIZON if given is None else parse_years(given, "--horizon")
    if not 0 < years <= MAX_YEARS:
        raise InputError(f"--horizon must be above zero and at most {MAX_YEARS:g} years, not {given!r}.")
    return years
