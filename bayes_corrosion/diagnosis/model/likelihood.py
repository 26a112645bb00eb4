"""The forward model's likelihood, for NUTS. Where no pit is seen twice, its counts are independent and Poisson."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import special, stats

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.diagnosis.model.observation import EFFECTS, MOST_CLASSES, ObservationModel, image_effects
from bayes_corrosion.diagnosis.read.record import Inspections
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.sampler import Target, as_data
from bayes_corrosion.inference.variables import scalar

_SCORES_NAME = "image_effects"
_MOST_VIEWS = 40
_AGES, _SCORES = np.linspace(0, 1, 41) ** 1.5, np.linspace(-3.6, 3.6, 17)  # shares of the time; speeds' normal scores
_SHARES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def require_likelihood(inspections: Inspections) -> None:
    if inspections.table["patch"].duplicated().any():
        raise InputError(
            "NUTS needs each inspection to be of other metal, since pits that are seen again have no simple "
            "likelihood. If they are, give --separate-patches; if not, use --method abc."
        )
    if len(inspections.table) > _MOST_VIEWS:
        raise InputError(f"NUTS takes at most {_MOST_VIEWS} inspections. Use --method abc.")


@dataclass(frozen=True, eq=False)
class Likelihood:
    observation: ObservationModel
    inspections: Inspections
    priors: Priors

    @cached_property
    def data(self) -> dict[str, np.ndarray]:
        """All that depends on the pits found, by (view, class). Views get empty classes past their last."""
        observation, rows = self.observation, []
        width = max(MOST_CLASSES, max(map(len, observation.edges)) + 1)
        for view, diameters in zip(observation.views.itertuples(), self.inspections.diameters, strict=True):
            edges = observation.edges[view.stage] - np.log(view.pixel_size)
            lows = np.append(np.log(observation.response.least or 1e-30), edges)
            own = lows, observation.counted(diameters, view.stage), observation.false_counts(view), np.ones(len(lows))
            rows.append([np.pad(each, (0, width - len(lows)), constant_values=70 * (each is lows)) for each in own])
        padded = dict(zip(("lows", "counts", "false", "is_used"), np.array(rows).swapaxes(0, 1), strict=True))
        return padded | {"metal": (observation.views["area"] * observation.views["room"]).to_numpy()[:, None]}

    def expected(self, values: Mapping[str, Any], data: Mapping[str, Any]) -> Array:
        """As (view, class), by quadrature over the start and the speed."""
        views, response = self.observation.views, self.observation.response
        time, pixel_size = (views[name].to_numpy()[:, None] for name in ("time", "pixel_size"))
        bounds = np.maximum(time * (1 - _AGES), 1e-30)
        unstarted = jnp.exp(-jnp.exp(jnp.minimum(values["shape"] * jnp.log(bounds / values["scale"]), 6)))
        start = (bounds[:, 1:] + bounds[:, :-1])[..., None] / 2
        log_speed = jnp.log(values["speed"]) + values["speed_spread"] * _SCORES
        width = self.observation.growth.size("width", log_speed, start, time[..., None], jnp)
        size = jnp.log(jnp.maximum(width / pixel_size[..., None], 1e-9)).reshape(len(views), -1)
        effects = values.get(_SCORES_NAME, jnp.zeros((len(EFFECTS), len(views) + 1)))
        sight, count, factor, offset, false = image_effects(response, effects[:, :1, None], effects[:, 1:, None])
        mass = (jnp.diff(unstarted)[..., None] * _SHARES).reshape(size.shape)
        mass *= response.at("chance", size + sight, jnp)
        middle = size + response.at("bias", size, jnp) + factor + offset * jnp.exp(-jnp.maximum(size, 0.5))
        scores = (middle[:, None] - data["lows"][..., None]) / response.at("scatter", size, jnp)[:, None]
        above = (special.erfc(-scores / 2**0.5) * mass[:, None]).sum(axis=2) / 2
        sites = values["site_density"] * data["metal"]
        real = sites * jnp.exp(count) * jnp.maximum(-jnp.diff(above, append=0), 0)
        return real + jnp.exp(false) * data["false"] + 1e-12

    def pointwise(self, values: Mapping[str, Any]) -> Array:
        return stats.poisson.logpmf(self.data["counts"], self.expected(values, self.data))[self.data["is_used"] > 0]

    def total(self, values: Mapping[str, Any], data: Mapping[str, Any]) -> Array:
        """Of these inspections, or of others at the same times."""
        expected, counts = self.expected(values, data), data["counts"]
        return (data["is_used"] * (counts * jnp.log(expected) - expected - special.gammaln(counts + 1))).sum()

    def target(self, start: Mapping[str, float]) -> Target:
        with compat.graph_work():
            import pymc as pm
            import pytensor

            with pm.Model() as model:
                unknowns = {name: scalar(name, prior) for name, prior in self.priors.items()}
                if self.observation.response.false_rate:
                    unknowns[_SCORES_NAME] = pm.Normal(
                        _SCORES_NAME, shape=(len(EFFECTS), len(self.observation.views) + 1)
                    )
                inputs = unknowns | as_data(self.data)

                def total(*given: Array) -> Array:
                    named = dict(zip(inputs, given, strict=True))
                    return self.total(named, named)

                pm.Potential("pits", pytensor.wrap_jax(total)(*inputs.values()))
        return Target(model, [each.name for each in model.free_RVs], dict(start), finds_basis=True)

    def of_draws(self, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.asarray(jax.lax.map(self.pointwise, dict(draws)))
