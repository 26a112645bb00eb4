"""The posterior of chloride ingress."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.chloride.model.contents import Converter
from bayes_corrosion.chloride.model.steel import Steel, Uncertain
from bayes_corrosion.chloride.read import Cores, read_cores
from bayes_corrosion.chloride.simulate import simulate_cores
from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import unknown_choice
from bayes_corrosion.core.units import parse_times
from bayes_corrosion.decisions.plan import Plan
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.predictive_paths import Fleet, PredictivePaths, Subject, times_ahead
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.model_fit import ModelFit
from bayes_corrosion.inference.posterior import estimates
from bayes_corrosion.physics.chloride import PER_SQUARE_METRE_A_SECOND
from bayes_corrosion.reliability import FailureCurve

_OF_A_SITE = ("diffusion", "surface", "initial", "diffusion_spread", "surface_spread", "linkage", "ageing")
_AGEING_ENDS = 30.0  # years; few measurements show it going on for longer


@dataclass(frozen=True, eq=False, repr=False)
class CorrosionStart(Checked):
    """For a spot picked at random on each site, worst site first. Times are years from first exposure.

    Attributes
    ----------
    curves
        The chance that corrosion has started by each time, which is also the expected share of the steel.
    table
        The time at which it starts: a median and a central 90% interval, infinite where it never does.
    """

    curves: Mapping[str, FailureCurve]
    table: pd.DataFrame
    checks: tuple[Check, ...]

    def __repr__(self) -> str:
        return self._text(self.table.to_string())

    def _repr_html_(self) -> str:
        return self._html(self.table)


class ChlorideFit(ModelFit):
    """``idata`` and ``table`` are in mm²/y, and in kg/m³ or %. The other answers are in m²/s and the input's unit."""

    family = "chloride"
    readings: Cores
    read = staticmethod(read_cores)
    simulate = staticmethod(simulate_cores)
    restore_readings = Cores.from_dict

    def _units(self) -> dict[str, str]:
        return {"chloride": self.priors["surface"].unit}

    @property
    def cores(self) -> pd.DataFrame:
        """Each core's apparent diffusion coefficient and surface content, with least squares beside them."""
        problem, content = self.problem, self.readings.units["chloride"].factor
        factors = {"diffusion": PER_SQUARE_METRE_A_SECOND, "surface": content, "initial": content}
        parts = [
            estimates(self.draws[f"core_{name}"] / factors[name], problem.cores.index, "core").add_prefix(f"{name}_")
            for name in ("diffusion", "surface")
        ]
        return pd.concat(
            [problem.cores, *parts, (problem.least_squares / pd.Series(factors)).add_prefix("least_squares_")], axis=1
        )

    def corrosion_start(
        self,
        cover: Uncertain | Steel,
        threshold: Uncertain | None = None,
        at: Any = range(1, 101),
        *,
        binder_content: str | None = None,
        concrete_density: str | None = None,
    ) -> CorrosionStart:
        """When chloride at the steel reaches the threshold.

        Parameters
        ----------
        cover, threshold
            Such as ``"normal(50 mm, 8 mm)"`` or ``"fixed(0.4 % binder)"``. A plain amount is the mean of a lognormal,
            with a COV of 0.15 for the cover and 0.2 for the threshold.
        binder_content, concrete_density
            Such as ``"350 kg/m3"``: needed if the threshold is on another basis than the cores.
        """
        convert = Converter(self.readings.units["chloride"], binder_content, concrete_density)
        steel = cover if isinstance(cover, Steel) else Steel.parse(cover, threshold, convert)
        problem, times, seed = self.problem, parse_times(at, "at"), self.sampling.seed
        found = {
            site: steel.corrosion_start(unknowns, problem.convection, problem.reference_age, times, seed)
            for site, unknowns in self._sites().items()
        }
        order = sorted(found, key=lambda site: -found[site][0].pf.sum())
        table = pd.DataFrame([found[site][1] for site in order], pd.Index(order, name="site"))
        checks = [*steel.checks]
        for site in order:
            own = [check for check in found[site][0].checks if check.status != "ok" or site == order[0]]
            checks += [replace(check, message=f"({site}) {check.message}") for check in own]
        if self.model.ageing and np.max(times) > max(_AGEING_ENDS, problem.cores["age"].max()):
            message = (
                f"The concrete is taken to go on tightening for ever, which few measurements past {_AGEING_ENDS:g} "
                "years support. Without ageing the forecast is more cautious."
            )
            checks.append(Check("ageing", "warning", message))
        return CorrosionStart({site: found[site][0] for site in order}, table, tuple(checks))

    def start_times(
        self, cover: Uncertain, threshold: Uncertain | None = None, site: str | None = None
    ) -> tuple[np.ndarray, tuple[Check, ...]]:
        """Draws of when corrosion starts at a random spot of a site, by default the worst; and what they assume."""
        steel, sites = (
            Steel.parse(cover, threshold, Converter(self.readings.units["chloride"], None, None)),
            self._sites(),
        )
        if site is not None and site not in sites:
            raise unknown_choice("site", site, sites)
        given = self.problem.convection, self.problem.reference_age, self.sampling.seed
        found = {name: steel.start_times(sites[name], *given) for name in ([site] if site else sites)}
        site = min(found, key=lambda name: np.quantile(found[name], 0.1, method="inverted_cdf"))
        return found[site], (*steel.checks, Check("site", "ok", f"The site is {site}."))

    def plan(
        self,
        cover: Uncertain,
        threshold: Uncertain | None = None,
        *,
        binder_content: str | None = None,
        concrete_density: str | None = None,
        **terms: Any,
    ) -> Plan:
        """When to measure the chloride at the steel of a random spot on each site, from its latest core.

        Failure is the start of corrosion there. See `corrosion_start`, and `Fit.plan` for the ``terms``.
        """
        problem, unit, seed = self.problem, self.readings.units["chloride"], self.sampling.seed
        convert = Converter(unit, binder_content, concrete_density)
        steel, ages = Steel.parse(cover, threshold, convert), problem.cores.groupby("site")["age"].max()

        def paths(unknowns: Mapping[str, Any], age: float, horizon: float) -> PredictivePaths:
            times = times_ahead(age, horizon)
            found, level = steel.chloride_paths(unknowns, problem.convection, problem.reference_age, age + times, seed)
            return PredictivePaths(times, found, found - level)

        subjects = [
            Subject(name=site, paths=partial(paths, unknowns, age), age=age)
            for (site, unknowns), age in zip(self._sites().items(), ages, strict=True)
        ]
        fleet = Fleet(
            subjects=subjects, unit=unit, parse_amount=lambda given, what: convert(str(given), what), seed=seed
        )
        return make_plan(fleet, Terms.parse(**terms), (*self.checks, *steel.checks))

    def _sites(self) -> dict[str, dict[str, Any]]:
        """Each site's unknowns, as joint draws."""
        posterior = compat.groups_of(self.idata)["posterior"]

        def unknown(name: str, site: str) -> Any:
            if f"site_{name}" in posterior:
                return posterior[f"site_{name}"].sel(site=site)
            return posterior[name] if name in posterior else self.priors[name].median

        return {
            site: {name: unknown(name, site) for name in _OF_A_SITE if name in self.priors}
            for site in self.problem.sites or [self.problem.cores["site"].iloc[0] or "all cores"]
        }
