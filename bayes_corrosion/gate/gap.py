"""The quoin gap from strain gauges, with the field surrogate as the likelihood.

Each gauge has a zero and a gain of its own, which integrate out in closed form. That leaves the gap and the noise,
whose posterior is summed on a grid, so that a second mode cannot be missed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import interpolate, special, stats

from bayes_corrosion.checks import Check, Checked
from bayes_corrosion.distributions import Distribution, Prior, PriorSpec, lognormal, merge_priors
from bayes_corrosion.errors import InputError
from bayes_corrosion.gate.field_surrogate import FieldSurrogate, require_surrogate
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import Estimate, estimate
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.phrases import listing, number
from bayes_corrosion.physics.gate.leaf import Leaf
from bayes_corrosion.physics.phase_field.validation import require
from bayes_corrosion.readings.strains import Strains
from bayes_corrosion.readings.stress_files import AXES, SIDES

_NOISE = Prior("noise", lognormal(median=10, sigma=1.2), "", "Gauges in the field scatter by some ten microstrain.")
_KNOTS, _GAPS, _NOISES, _DRAWS = 61, 601, 200, (4, 1000)
_FARTHEST, _FAR = 0.03, 0.005  # from a gauge to a location, over the structure's size
_SURPRISE, _UNINFORMED, _EDGE = 0.002, 0.7, 0.02


@dataclass(frozen=True, eq=False, repr=False)
class GapPosterior(Checked):
    """``idata`` holds independent draws of the gap in mm and the noise in microstrain, for ArviZ.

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


class _Gauge:
    """readings = model × (1 + gain) + zero + noise, with the sums that its likelihood needs at each gap."""

    def __init__(
        self, readings: np.ndarray, model: interpolate.CubicSpline, gaps: np.ndarray, errors: np.ndarray
    ) -> None:
        self.count, sums = len(readings), []
        for gap in gaps:
            expected = model(gap)
            columns = np.stack([np.full(self.count, errors[0]), errors[1] * expected, readings - expected])
            sums.append(columns @ columns.T)
        self._sums = np.array(sums)

    def fitted(self, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As (gap, noise): the log likelihood, and the zero and gain in their own standard deviations."""
        sums = self._sums[:, None] / noise[:, None, None] ** 2
        a, b, c, pull = 1 + sums[..., 0, 0], sums[..., 0, 1], 1 + sums[..., 1, 1], sums[..., :2, 2]
        determinant = a * c - b**2  # of the precision [[a, b], [b, c]]
        scores = (np.stack([c, a], axis=-1) * pull - b[..., None] * pull[..., ::-1]) / determinant[..., None]
        misfit = sums[..., 2, 2] - (pull * scores).sum(axis=-1) + np.log(determinant)
        return -misfit / 2 - self.count * np.log(noise), scores


def infer_gap(
    surrogate: FieldSurrogate,
    strains: Strains,
    *,
    prior: PriorSpec | None = None,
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
        Such as ``"lognormal(1 m, 0.5)"``, cut off where the load cases end. By default even over them.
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
    default = Prior("gap", Distribution("uniform", (low, high)), "mm", "Any gap that was solved.")
    belief = merge_priors([default], {} if prior is None else {"gap": prior}, lengths_need_units=True)["gap"]
    edges = np.linspace(low, high, _GAPS + 1)
    if belief.is_fixed or (before := np.diff(belief.to_scipy().cdf(edges))).sum() < 0.5:
        raise InputError(
            f"The prior must spread over the gaps that were solved, {low:,.0f} to {high:,.0f} mm. Mend it."
        )
    gaps, places = (edges[:-1] + edges[1:]) / 2, _places(surrogate, table)
    gauges = []
    for name, rows in table.groupby("gauge"):
        hooke = np.pad(np.eye(3)[AXES.index(rows["direction"].iloc[0])] * (1 + poisson_ratio) - poisson_ratio, (0, 3))
        gauges.append(
            _gauge(surrogate, rows, places.at[name, "location"], 1e6 * hooke / modulus, gaps, (zero_error, gain_error))
        )
    noise, chances = _posterior(gauges, before)
    best = np.unravel_index(chances.argmax(), chances.shape)
    scores = np.array([gauge.fitted(noise[[best[1]]])[1][best[0], 0] for gauge in gauges])
    places = places.assign(zero=zero_error * scores[:, 0], gain=1 + gain_error * scores[:, 1])
    rng, step = generator(seed), edges[1] - edges[0]
    cells = np.unravel_index(rng.choice(chances.size, _DRAWS, p=chances.ravel()), chances.shape)
    drawn = {"gap": gaps[cells[0]] + step * rng.uniform(-0.5, 0.5, _DRAWS), "noise": noise[cells[1]]}
    posterior = xr.Dataset(
        {name: (("chain", "draw"), values) for name, values in drawn.items()},
        {"chain": range(_DRAWS[0]), "draw": range(_DRAWS[1])},
    )
    shares = pd.DataFrame(
        {"prior": before / before.sum(), "posterior": chances.sum(axis=1)}, pd.Index(gaps, name="gap")
    )
    checks = (*strains.checks, *surrogate.checks, *_checks(surrogate, table, places, scores, shares, noise[best[1]]))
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


def _gauge(
    surrogate: FieldSurrogate, rows: pd.DataFrame, location: str, hooke: np.ndarray, gaps: np.ndarray, errors: tuple
) -> _Gauge:
    knots, row = np.linspace(*surrogate.ranges["gap"], _KNOTS), surrogate.surface.rows(location)
    points = np.stack(np.broadcast_arrays(knots[:, None], rows["upstream"], rows["downstream"]), axis=-1)
    expected = np.array([surrogate.stress(surrogate.weights(each), row)[:, 0] @ hooke for each in points])
    # The surrogate's own error is shared by all of a gauge's readings, so it widens the zero and the gain.
    own = surrogate.rms_error[row[0]] @ np.abs(hooke)
    widened = np.hypot(errors, [own, own / max(np.sqrt((expected**2).mean()), own, 1e-9)])
    return _Gauge(rows["strain"].to_numpy(), interpolate.CubicSpline(knots, expected), gaps, widened)


def _posterior(gauges: list[_Gauge], before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The noises, and the probability of each (gap, noise). Many readings pin the noise down, so its grid closes in."""
    ends = np.log([0.01, 5000.0])
    for _ in range(2):
        noise = np.exp(np.linspace(ends[0], ends[1], _NOISES))
        with np.errstate(divide="ignore"):
            log_prior = np.log(before)[:, None] + _NOISE.to_scipy().logpdf(noise) + np.log(noise)
        chances = special.softmax(log_prior + sum(gauge.fitted(noise)[0] for gauge in gauges))
        held = np.flatnonzero(chances.sum(axis=0) > 1e-9)
        ends = np.log(noise[np.clip([held[0] - 1, held[-1] + 1], 0, _NOISES - 1)])
    return noise, chances


def _checks(
    surrogate: FieldSurrogate,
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
    if far := places.index[places["distance"] > _FAR * surrogate.surface.size].tolist():
        message = f"The gauges {listing(far)} lie up to {places['distance'].max():,.0f} mm from the locations used."
        checks.append(Check("gauge_places", "warning", f"{message} Near the gap, stress changes over such a length."))
    spreads = {name: np.sqrt(np.cov(shares.index, aweights=shares[name], ddof=0)) for name in shares}
    if spreads["posterior"] > _UNINFORMED * spreads["prior"]:
        message = "The gauges say little about the gap, so the answer is mostly the prior. Add gauges low on the quoin."
        checks.append(Check("gap_information", "warning", message))
    elif shares["posterior"].iloc[-round(_EDGE * _GAPS) :].sum() > 0.05:
        message = "The gap may be longer than any that was solved. Solve cases with longer gaps."
        checks.append(Check("gap_range", "failure", message))
    return checks
