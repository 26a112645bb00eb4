"""What a spreadsheet's number format makes of a number: a percentage, a unit, a bound or a padded name."""

import functools
import re

from bayes_corrosion.core.units import find_unit

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(general|e[-+]|.)', re.I | re.S)


def shown(value: float, number_format: str) -> float | str:
    """The number as its cell shows it, but not rounded."""
    if number_format == "General":  # as nearly every cell of a long sheet is
        return float(value)
    before, digits, after, scale = _parts(number_format)
    if re.fullmatch("00+", digits) and not before + after and value >= 0 and value == int(value):
        return f"{int(value):0{len(digits)}d}"
    if re.search(r"[^\W\d]", before) and re.fullmatch("[0#]+", digits) and value == int(value):
        return f"{before}{int(value):0{digits.count('0')}d}{after}"  # a name, such as CML-007
    return dressed(value * scale, before, after)


def dressed(value: float, before: str, after: str) -> float | str:
    """The number with as much of the text around it as changes its meaning."""
    bound = before.strip() if before.strip() in ("<", ">", "<=", ">=", "≤", "≥") else ""
    unit = after.strip() if after.strip() != "-" and find_unit(after) else ""
    # The exponent keeps 1.234 from being taken for thousands.
    return f"{bound}{value:.12e} {unit}" if bound or unit else value


@functools.lru_cache(maxsize=1024)
def _parts(number_format: str) -> tuple[str, str, str, float]:
    """Of the format for positive numbers: the text before the digits, their pattern, the text after, and a factor."""
    before, digits, after, scale = "", "", "", 1.0
    for quoted, escaped, code in _TOKEN.findall(number_format):
        if code == ";":
            break
        if code and (len(code) > 1 or code in "0#?.,"):
            digits += code
            continue
        if code == "%":
            scale *= 100
        if digits:
            after += quoted + escaped + code
        else:
            before += quoted + escaped + code
    if before.strip() == "%":  # as Turkish writes it
        before, after = "", "%"
    return before, digits, after, scale / 1000 ** (len(digits) - len(digits.rstrip(",")))
