"""The quoin gap from strain gauges, with the field surrogate as the likelihood.

The posterior is summed on a grid, so that a second mode cannot be missed.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.versions import versions
from bayes_corrosion.gate.checks import gap as gap_checks
from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate, require_surrogate
from bayes_corrosion.gate.model.gap_nodes import Gap
from bayes_corrosion.gate.model.strain_likelihood import (
    CORRELATIONS,
    GaugeLikelihood,
    log_evidence,
    noises,
    prior_noise,
)
from bayes_corrosion.gate.read.strains import Strains
from bayes_corrosion.gate.read.stress_files import AXES, SIDES
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import Estimate, estimate, one_chain
from bayes_corrosion.inference.posterior import Posterior
from bayes_corrosion.inference.settings import Sampling, generator
from bayes_corrosion.physics.gate.leaf import Leaf
from bayes_corrosion.physics.phase_field.validation import require

_GAPS, _DRAWS = 400, (4, 1000)
_MOST_FORESEEN = 5_000_000
_FARTHEST = 0.03  # from a gauge to a location, over the structure's size


@dataclass(frozen=True)
class Gauges:
    """What `infer_gap` assumed."""

    gain_error: float
    zero_error: float
    sill: float
    modulus: float
    poisson_ratio: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class GapPosterior(Posterior):
    """``idata`` holds independent draws, for ArviZ, of the gap in mm, the noise in microstrain, and its correlation."""

    family, format_version = "gap", 2
    restore_readings = Strains.from_dict

    @classmethod
    def restore_model(cls, saved: Mapping[str, Any], priors: Priors) -> Gauges:
        return Gauges(**saved)

    def _units(self) -> dict[str, str]:
        return {"gap": "mm", "noise": "microstrain", "noise_correlation": "", "strain": "microstrain"}

    @property
    def density(self) -> pd.DataFrame:
        """The prior and the posterior over the gap."""
        return compat.groups_of(self.idata)["density"].to_dataframe()

    @property
    def gauges(self) -> pd.DataFrame:
        """Each gauge's location, and the zero and the gain that it needs at the likeliest gap."""
        return compat.groups_of(self.idata)["gauges"].to_dataframe()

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
    scores = np.array([gauge.fitted(shocks[[best[2]]])[1:] for gauge in gauges])[:, :, best[0], best[1], 0]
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
        *gap_checks.of_places(surrogate, table, places),
        *gap_checks.of_fit(table, places, scores, shares, float(noises(shocks)[best[1:]])),
        *gap_checks.of_prior(shares, special.softmax(evidence).sum(axis=(1, 2))),
    )
    count = min(_DRAWS[1], _MOST_FORESEEN // len(table))
    foreseen = {"gap": rng.choice(gaps, count, p=shares["prior"]) + step * rng.uniform(-0.5, 0.5, count)}
    foreseen |= prior_noise(count, rng)
    readings = np.empty((1, count, len(table)), np.float32)
    for gauge, rows in zip(gauges, table.groupby("gauge").indices.values(), strict=True):
        readings[0][:, rows] = gauge.foreseen(foreseen["gap"], foreseen["noise"], foreseen["noise_correlation"], rng)
    groups = {
        "posterior": posterior,
        "prior": one_chain(foreseen),
        "prior_predictive": xr.Dataset(
            {"strain": (("chain", "draw", "reading"), readings)}, {"chain": [0], "draw": range(count)}
        ),
        "observed_data": xr.Dataset({"strain": ("reading", table["strain"].to_numpy())}),
        "density": (shares / step).to_xarray(),
        "gauges": places.to_xarray(),
    }
    model, settings = Gauges(gain_error, zero_error, sill, modulus, poisson_ratio), Sampling(seed, *_DRAWS[::-1])
    return GapPosterior(model, strains, Priors({}), compat.to_idata(groups), checks, settings, versions())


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
