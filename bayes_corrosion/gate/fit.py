"""The quoin gap from strain gauges, with the field surrogate as the likelihood.

The posterior is summed on a grid, so that a second mode cannot be missed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.phrases import listing, number
from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate, require_surrogate
from bayes_corrosion.gate.model.gap_nodes import Gap
from bayes_corrosion.gate.model.strain_likelihood import CORRELATIONS, GaugeLikelihood, log_evidence, noises
from bayes_corrosion.gate.read.strains import Strains
from bayes_corrosion.gate.read.stress_files import AXES, SIDES
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import Estimate, estimate
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics.gate.leaf import Leaf
from bayes_corrosion.physics.phase_field.validation import require

_GAPS, _DRAWS = 400, (4, 1000)
_FARTHEST, _FAR = 0.03, 0.005  # from a gauge to a location, over the structure's size
_SURPRISE, _UNINFORMED, _EDGE = 0.002, 0.7, 0.02


@dataclass(frozen=True, eq=False, repr=False)
class GapPosterior(Checked):
    """``idata`` holds independent draws, for ArviZ, of the gap in mm, the noise in microstrain, and its correlation.

    ``density`` is the prior and the posterior over the gap. ``gauges`` has each gauge's location, and the zero and
    the gain that it needs at the likeliest gap.
    """

    idata: Any
    density: pd.DataFrame
    gauges: pd.DataFrame
    checks: tuple[Check, ...]

    @property
    def draws(self) -> np.ndarray:
        """Of the gap, as `risk_map` takes them."""
        return compat.groups_of(self.idata)["posterior"]["gap"].to_numpy().ravel()

    @property
    def gap(self) -> Estimate:
        return estimate(self.draws)

    def __repr__(self) -> str:
        return self._text("The gap is {:,.0f} mm (90%: {:,.0f} to {:,.0f}).".format(*self.gap))


def infer_gap(
    surrogate: FieldSurrogate,
    strains: Strains,
    *,
    prior: Any = None,
    gain_error: float = 0.05,
    zero_error: float = 500.0,
    sill: float = 0.0,
    modulus: float = Leaf.modulus,
    poisson_ratio: float = Leaf.poisson_ratio,
    seed: int = 0,
) -> GapPosterior:
    """The posterior of the gap, taken as one length throughout the readings.

    Parameters
    ----------
    prior
        A distribution in mm, or text such as ``"lognormal(1 m, 0.5)"``. It is cut off where the load cases end,
        and by default is even over them.
    gain_error
        The standard deviation of the share by which the model misjudges each gauge.
    zero_error
        That of each gauge's reading under no load, in microstrain. The default suits gauges zeroed at an unknown load.
    sill
        The level of the model's zero on the datum of the readings' levels, in mm.
    """
    require_surrogate(surrogate)
    if not isinstance(strains, Strains):
        raise InputError(f"Expected the result of read_strains, not a {type(strains).__name__}. Read the file first.")
    require("gain error", gain_error, high=1)
    require("zero error", zero_error, "microstrain", closed=True)
    require("modulus", modulus, "MPa", 1e4, 1e6)
    require("Poisson's ratio", poisson_ratio, high=0.5, closed=True)
    require("sill's level", sill, "mm", -np.inf)
    table, (low, high) = strains.table.copy(), surrogate.ranges["gap"]
    table[list(SIDES)] -= sill
    surrogate.require_range(**{side: table[side] for side in SIDES})
    if low == high:
        raise InputError("Every load case has the same gap, so its effect is unknown. Solve cases with other gaps.")
    edges, belief = np.linspace(low, high, _GAPS + 1), Gap(stats.uniform(low, high - low) if prior is None else prior)
    if belief.marginal is None or (before := -np.diff(belief.beyond(edges))).sum() < 0.4:
        raise InputError(
            f"The prior must be a distribution over the solved gaps, {low:,.0f} to {high:,.0f} mm. Mend it."
        )
    gaps, places, gauges = (edges[:-1] + edges[1:]) / 2, _places(surrogate, table), []
    surrogate.require_cover(gaps[before > 0][::20], table[list(SIDES)].to_numpy())
    for (_, rows), row in zip(table.groupby("gauge"), surrogate.surface.rows(places["location"]), strict=True):
        hooke = np.pad(np.eye(3)[AXES.index(rows["direction"].iloc[0])] * (1 + poisson_ratio) - poisson_ratio, (0, 3))
        gauges.append(GaugeLikelihood(surrogate, rows, row, 1e6 * hooke / modulus, gaps, (zero_error, gain_error)))
    log_prior = np.log(before, where=before > 0, out=np.full(_GAPS, -np.inf))
    shocks, evidence = log_evidence(gauges, log_prior)
    chances = special.softmax(evidence + log_prior[:, None, None])
    best = np.unravel_index(chances.argmax(), chances.shape)
    scores = np.array([gauge.fitted(shocks[[best[2]]])[1][best[0], best[1], 0] for gauge in gauges])
    places = places.assign(zero=zero_error * scores[:, 0], gain=1 + gain_error * scores[:, 1])
    rng, step = generator(seed), edges[1] - edges[0]
    cells = np.unravel_index(rng.choice(chances.size, _DRAWS, p=chances.ravel()), chances.shape)
    drawn = {
        "gap": gaps[cells[0]] + step * rng.uniform(-0.5, 0.5, _DRAWS),
        "noise": noises(shocks)[cells[1:]],
        "noise_correlation": CORRELATIONS[cells[1]],
    }
    posterior = xr.Dataset(
        {name: (("chain", "draw"), values) for name, values in drawn.items()},
        {"chain": range(_DRAWS[0]), "draw": range(_DRAWS[1])},
    )
    shares = pd.DataFrame(
        {"prior": before / before.sum(), "posterior": chances.sum(axis=(1, 2))}, pd.Index(gaps, name="gap")
    )
    checks = (
        *strains.checks,
        *surrogate.checks,
        *_place_checks(surrogate, table, places),
        *_fit_checks(table, places, scores, shares, float(noises(shocks)[best[1:]])),
        *_prior_checks(shares, special.softmax(evidence).sum(axis=(1, 2))),
    )
    return GapPosterior(compat.to_idata({"posterior": posterior}), shares / step, places, checks)


def _places(surrogate: FieldSurrogate, table: pd.DataFrame) -> pd.DataFrame:
    given = table.groupby("gauge")[list(AXES)].first()
    names = [surrogate.nearest(*point) for point in given.to_numpy()]
    found = surrogate.locations.loc[names]
    distances = np.linalg.norm(found[list(AXES)].to_numpy() - given.to_numpy(), axis=1)
    if distances.max() > _FARTHEST * surrogate.surface.size:
        raise InputError(
            f"Gauge {given.index[distances.argmax()]} lies {distances.max():,.0f} mm from the nearest location of the "
            "model. Give its position in the model's own axes."
        )
    return pd.DataFrame({"location": names, "part": found["part"].to_numpy(), "distance": distances}, given.index)


def _place_checks(surrogate: FieldSurrogate, table: pd.DataFrame, places: pd.DataFrame) -> list[Check]:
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


def _prior_checks(density: pd.DataFrame, alone: np.ndarray) -> list[Check]:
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


def _fit_checks(
    table: pd.DataFrame,
    places: pd.DataFrame,
    scores: np.ndarray,
    shares: pd.DataFrame,
    noise: float,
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
    elif shares["posterior"].iloc[-round(_EDGE * _GAPS) :].sum() > 0.05:
        message = "The gap may be longer than any that was solved. Solve cases with longer gaps."
        checks.append(Check("gap_range", "failure", message))
    return checks
