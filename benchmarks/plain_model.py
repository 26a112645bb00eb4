"""The power-law model for repeat thickness readings, as one would first write it in PyMC."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_corrosion.growth.model.effects import UNUSUAL_RATE, UNUSUAL_SITE, WRONG_NOMINAL, Rare
from bayes_corrosion.growth.model.problem import Problem


def plain_power_law(problem: Problem, centred: bool) -> Any:
    """The posterior of ``growth.PowerLaw`` with no troubles, for uncensored readings in several circuits."""
    design, at = problem.design, problem.design.series
    with pm.Model(coords={"location": design.names, "site": design.sites}) as model:
        top = {
            name: pm.LogNormal(
                f"typical_{name}" if name in ("rate", "exponent") else name,
                np.log(prior.distribution.parameters[0]),
                prior.distribution.parameters[1],
            )
            for name, prior in problem.priors.items()
        }

        def effect(name: str, mean: Any, sd: Any, dims: str, rare: Rare | None = None, unit: Any = 1.0) -> Any:
            """``rare`` is in multiples of ``unit``."""
            origin, scale = (0.0, 1.0) if centred else (mean, sd)
            mean, sd, unit = (mean - origin) / scale, sd / scale, unit / scale
            if rare is None:
                return origin + scale * pm.Normal(name, mean, sd, dims=dims)
            ones = np.ones(len(model.coords[dims]))
            wide = pm.Normal.dist(mean + ones * rare.shift * unit, pm.math.sqrt(sd**2 + (rare.width * unit) ** 2))
            parts = [pm.Normal.dist(mean * ones, sd), wide]
            return origin + scale * pm.Mixture(name, [1 - rare.chance, rare.chance], parts, dims=dims)

        def pooled(name: str, of_sites: Rare | None, of_locations: Rare | None) -> Any:
            spread = top[f"{name}_site_spread"]
            site = effect(f"{name}_by_site", pm.math.log(top[name]), spread, "site", of_sites, spread)
            own = effect(f"{name}_by_location", site[design.site], top[f"{name}_spread"], "location", of_locations)
            return pm.Deterministic(name, pm.math.exp(own), dims="location")

        rate, exponent = pooled("rate", None, UNUSUAL_RATE), pooled("exponent", UNUSUAL_SITE, None)
        start = effect(
            "start_by_location", design.nominal, 0.05 * design.nominal, "location", WRONG_NOMINAL, design.nominal
        )
        first, last = design.reference_ages
        loss = (rate * (last - first) / (last**exponent - first**exponent))[at] * design.time ** exponent[at]
        absolute = pm.math.sqrt(top["absolute_scatter"] ** 2 + design.rounding**2)
        ratio, seen = top["relative_scatter"] / absolute, start[at] - design.value
        residual = (pm.math.arcsinh(ratio * seen) - pm.math.arcsinh(ratio * loss)) / top["relative_scatter"]
        jacobian = -pm.math.log(absolute**2 + (top["relative_scatter"] * seen) ** 2) / 2
        pm.Potential("readings", pm.logp(pm.StudentT.dist(nu=10 + top["tail"]), residual) + jacobian)
    return model
