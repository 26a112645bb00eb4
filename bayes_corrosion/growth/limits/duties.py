"""What a plan needs to know of each location beyond its wall: its class, its access and its consequence."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.decisions.terms import MOST_WEIGHT, Terms
from bayes_corrosion.growth.limits.inputs import Inputs, Parser, class_name
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.tables.cells import fold


def duties(readings: Readings, terms: Terms) -> tuple[pd.DataFrame, list[Check]]:
    """By series in service: the ``class_cap`` in years, whether it is read ``on_stream``, and its ``weight``."""
    inputs, caps = Inputs(readings, {}), {class_name(name): cap for name, cap in terms.class_caps.items()}
    found: dict[str, Any] = {"class_cap": np.inf, "on_stream": False, "weight": 1.0}
    headers, checks = readings.design.headers, []
    if any(class_name(text) in caps for text in set(inputs.texts("class"))):
        remedy = f'Give one of {", ".join(caps)}; or its cap, as in --class-cap "A=5 years"; or --column class=none.'
        own = inputs.values("class", Parser(lambda text: caps.get(class_name(text)), remedy))
        found["class_cap"] = np.where(np.isnan(own), np.nanmin(own), own)
        if lacking := inputs.series["name"][np.isnan(own)].tolist():
            message = f"{listing(lacking)} have no class, and get the shortest cap of those that have one."
            checks.append(Check("class", "warning", message))
    elif "class" in inputs:
        message = f"{headers['class']!r} holds no classes of service, such as 1, 2 or 3, so it sets no cap."
        checks.append(Check("class", "warning", f'{message} If it should, give such as --class-cap "A=5 years".'))
    if terms.calendar.is_given or (terms.costs and terms.costs.shutdown):
        found["on_stream"] = inputs.values("on_stream") == 1
    if "consequence" in inputs:
        remedy = (
            f"Give a weight from {1 / MOST_WEIGHT:g} to {MOST_WEIGHT:,g}, where 1 is the usual, or one of "
            f'{", ".join(terms.consequences)}; or name others, as in --consequence "E=10"; '
            "or give --column consequence=none."
        )
        weights = inputs.values("consequence", Parser(lambda text: _weight(text, terms), remedy))
        found["weight"] = np.where(np.isnan(weights), np.nanmax(weights, initial=1), weights)
        if lacking := inputs.series["name"][np.isnan(weights)].tolist():
            checks.append(
                Check("consequence", "warning", f"{listing(lacking)} have no consequence, and get the greatest.")
            )
    return pd.DataFrame(found, inputs.series.index), [*checks, *inputs.checks()]


def _weight(text: str, terms: Terms) -> float | None:
    weight = terms.consequences.get(fold(text)) or (float(text) if re.fullmatch(r"\d*\.?\d+", text) else 0)
    return weight if 1 / MOST_WEIGHT <= weight <= MOST_WEIGHT else None
