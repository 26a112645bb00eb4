"""Whether the gap that strain gauges give can be believed."""

import numpy as np
import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.phrases import listing, number
from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate
from bayes_corrosion.gate.read.stress_files import AXES

_FAR = 0.005  # from a gauge to a location, over the structure's size
_SURPRISE, _UNINFORMED, _EDGE = 0.002, 0.7, 0.02


def of_places(surrogate: FieldSurrogate, table: pd.DataFrame, places: pd.DataFrame) -> list[Check]:
    checks, torn = [], []
    if far := places.index[places["distance"] > _FAR * surrogate.surface.size].tolist():
        message = f"The gauges {listing(far)} lie up to {places['distance'].max():,.0f} mm from the locations used."
        checks.append(Check("gauge_places", "warning", f"{message} Near the gap, stress changes over such a length."))
    for name, given in table.groupby("gauge").first().iterrows():
        distances = np.linalg.norm(surrogate.surface.points - given[list(AXES)].to_numpy(float), axis=1)
        rivals = surrogate.locations.index[distances < 1.01 * distances.min() + 0.5]
        stress = surrogate.predict(surrogate.ranges["gap"], given["upstream"], given["downstream"], rivals)
        if np.ptp(stress, axis=1).max() > 0.1 * np.abs(stress).max():
            torn.append(name)
    message = f"The gauges {listing(torn)} lie as near to another location, with another stress, as to the one used."
    return checks + ([Check("gauge_faces", "warning", f"{message} Place each on its own face.")] if torn else [])


def of_prior(density: pd.DataFrame, alone: np.ndarray) -> list[Check]:
    """``alone`` is the posterior under an even prior."""
    with_prior, without = (
        density.index[np.searchsorted(np.cumsum(each), LEVELS)] for each in (density["posterior"].to_numpy(), alone)
    )
    is_sharp = np.ptp(without) < np.ptp(density.index) / 3
    is_apart = without[1] > with_prior[2] or without[2] < with_prior[1]
    is_conflict = is_apart or (is_sharp and alone[density["prior"] > 0].sum() < 0.5)
    message = (
        "The gauges alone give a gap of {:,.0f} mm (90%: {:,.0f} to {:,.0f}), which the prior rules out. Widen it."
    )
    return [Check("gap_prior", "failure", message.format(*without))] if is_conflict else []


def of_fit(
    table: pd.DataFrame, places: pd.DataFrame, scores: np.ndarray, shares: pd.DataFrame, noise: float
) -> list[Check]:
    squares, swing = (scores**2).sum(axis=1), float(np.sqrt(table.groupby("gauge")["strain"].var().mean()))
    message = f"At the likeliest gap the readings scatter by {number(noise, 2)} microstrain about the model."
    checks = [Check("gauge_fit", "ok", message)]
    odd = places.index[stats.chi2.sf(squares, 2) < _SURPRISE / len(squares)].tolist()
    if odd or stats.chi2.sf(squares.sum(), scores.size) < _SURPRISE:
        message = (
            f"No gap explains the gauges {listing(odd or places.index.tolist())} within the stated errors. Check their "
            "place, direction and sign, or allow a larger gain_error."
        )
        checks = [Check("gauge_fit", "failure", message)]
    elif noise > swing / 2:
        checks = [Check("gauge_fit", "warning", f"{message} That is most of their swing: check the levels and signs.")]
    spreads = {name: np.sqrt(np.cov(shares.index, aweights=shares[name], ddof=0)) for name in shares}
    if spreads["posterior"] > _UNINFORMED * spreads["prior"]:
        message = "The gauges say little about the gap, so the answer is mostly the prior. Add gauges low on the quoin."
        checks.append(Check("gap_information", "warning", message))
    elif shares["posterior"].iloc[-round(_EDGE * len(shares)) :].sum() > 0.05:
        message = "The gap may be longer than any that was solved. Solve cases with longer gaps."
        checks.append(Check("gap_range", "failure", message))
    return checks
