"""The power-law model for repeat thickness readings, as one would first write it in PyMC."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_corrosion.growth.model.problem import Problem


def plain_power_law(problem: Problem, centred: bool) -> Any:
    """The posterior of ``growth.PowerLaw`` for uncensored, regular readings in several circuits."""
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

        def effect(name: str, mean: Any, sd: Any, dims: str, heavy: bool) -> Any:
            family, shape = (pm.StudentT, {"nu": 4}) if heavy else (pm.Normal, {})
            if centred:
                return family(name, mu=mean, sigma=sd, dims=dims, **shape)
            return mean + sd * family(name, mu=0, sigma=1, dims=dims, **shape)

        def pooled(name: str, heavy: bool) -> Any:
            site = effect(f"{name}_by_site", pm.math.log(top[name]), top[f"{name}_site_spread"], "site", heavy)
            own = effect(f"{name}_by_location", site[design.site], top[f"{name}_spread"], "location", heavy)
            return pm.Deterministic(name, pm.math.exp(own), dims="location")

        rate, exponent = pooled("rate", heavy=True), pooled("exponent", heavy=False)
        start = effect("start_by_location", design.nominal, 0.05 * design.nominal, "location", heavy=True)
        first, last = design.reference_ages
        loss = (rate * (last - first) / (last**exponent - first**exponent))[at] * design.time ** exponent[at]
        absolute = pm.math.sqrt(top["absolute_scatter"] ** 2 + design.rounding**2)
        ratio, seen = top["relative_scatter"] / absolute, start[at] - design.value
        residual = (pm.math.arcsinh(ratio * seen) - pm.math.arcsinh(ratio * loss)) / top["relative_scatter"]
        jacobian = -pm.math.log(absolute**2 + (top["relative_scatter"] * seen) ** 2) / 2
        pm.Potential("readings", pm.logp(pm.StudentT.dist(nu=10 + top["tail"]), residual) + jacobian)
    return model
