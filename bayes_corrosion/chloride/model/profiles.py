"""Chloride profiles, pooled over cores and sites."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_corrosion.chloride import checks
from bayes_corrosion.chloride.model.contents import USUAL
from bayes_corrosion.chloride.model.least_squares import fit_profile
from bayes_corrosion.chloride.read import Cores
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, Prior, lognormal
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import counted
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.inference.draws import columns_of
from bayes_corrosion.inference.model import Model, Problem, Values, require_readings, thinned
from bayes_corrosion.inference.variables import scalar
from bayes_corrosion.physics.chloride import concentration

#: The mean and standard deviation of the ageing exponent, in the style of fib Bulletin 34.
BINDERS = {"portland": (0.30, 0.12), "fly_ash": (0.60, 0.15), "slag": (0.45, 0.20)}
_DEGREES = 5
_INITIAL_SPREAD = 0.7  # of its logarithm, between sites
_PROFILE_PRECISION = 40.0  # a profile gives a logarithm to about 15%
_DEEP_SKIN = 20.0  # mm


@dataclass(frozen=True, kw_only=True)
class Diffusion(Model):
    """The error-function profile, with a surface content and an apparent diffusion coefficient for each core.

    Attributes
    ----------
    ageing
        The binder (``"portland"``, ``"fly_ash"`` or ``"slag"``), for a coefficient that falls with age.
    convection
        The depth of a convection zone, such as ``"8 mm"``. The profile starts there, and shallower slices are left out.
    skin
        Which slices to leave out: ``"outermost"``, ``"none"``, or those shallower than a depth such as ``"0.1 in"``.
    """

    ageing: str | None = None
    convection: str | None = None
    skin: str = "outermost"

    family, name, title = "chloride", "diffusion", "Chloride diffusion"

    def __post_init__(self) -> None:
        if self.ageing is not None and self.ageing not in BINDERS:
            raise unknown_choice("--ageing binder", str(self.ageing), BINDERS)

    def bind(self, readings: Cores) -> "ProfileProblem":
        require_readings(readings, Cores, self, "chloride.read_cores")
        return ProfileProblem(self, readings)


def _depth(given: str, flag: str) -> float:
    if (depth := parse_quantity(given, ("length",), flag)[0]) < 0:
        raise InputError(f"{flag} is {given}. Give a depth of at least zero.")
    return depth


def _default_priors(model: Diffusion, cores: Cores, has_sites: bool) -> list[Prior]:
    unit, usual, _ = USUAL[cores.units["chloride"].kind]
    width = 1.3 if cores.units["chloride"].kind == "unitless" else 1.0
    priors = [
        Prior(
            "diffusion",
            lognormal(median=40, sigma=1.5),
            "mm2/y",
            "From 1e-13 m²/s in dense blended concrete to 1e-11 in poor.",
        ),
        Prior(
            "surface",
            lognormal(median=usual, sigma=width),
            unit,
            "From a tenth of this in sea air to five times it in splash.",
        ),
        Prior(
            "initial",
            lognormal(median=usual / 60, sigma=1.5),
            unit,
            "Clean materials bring a few percent of what the sea does.",
        ),
        Prior(
            "diffusion_spread", lognormal(median=0.35, sigma=0.5), "", "Cores from one structure differ by some 40%."
        ),
        Prior("surface_spread", lognormal(median=0.35, sigma=0.5), "", "So does their exposure."),
        Prior(
            "linkage",
            Distribution("normal", (0, 0.3)),
            "",
            "The slope of a core's log surface content on its log coefficient.",
            signed=True,
        ),
        Prior(
            "relative_scatter",
            lognormal(median=0.08, sigma=0.7),
            "",
            "Aggregate and grinding move a slice by 3% to 25%.",
        ),
        Prior(
            "absolute_scatter",
            lognormal(median=usual / 100, sigma=1.2),
            unit,
            "Titration is good to a hundredth of a surface content.",
        ),
    ]
    if has_sites:
        reason = "Structures differ more than the cores of one."
        priors += [
            Prior(f"{name}_site_spread", lognormal(median=0.6, sigma=0.5), "", reason)
            for name in ("diffusion", "surface")
        ]
    if model.ageing:
        priors.append(
            Prior(
                "ageing",
                Distribution("beta", BINDERS[model.ageing]),
                "",
                f"Usual for {model.ageing.replace('_', ' ')} cement.",
            )
        )
    return priors


class ProfileProblem(Problem):
    """``diffusion`` and ``site_diffusion`` are at the ``reference_age``, and ``core_diffusion`` at the core's own."""

    quantity = "chloride"

    def __init__(self, model: Diffusion, cores: Cores) -> None:
        table, self.cores = cores.table, cores.table.groupby("core", sort=False)[["site", "age"]].first()
        self.site, sites = pd.factorize(self.cores["site"], sort=True)
        self.sites: list[str] = sites.tolist() if len(sites) > 1 else []
        super().__init__(model, cores, _default_priors(model, cores, bool(self.sites)))
        if model.ageing and not self.priors["ageing"].quantile(0.999) < 1:
            raise InputError('The ageing exponent must be below 1. Give a number, or one such as "beta(0.4, 0.1)".')
        self.coords = {"core": self.cores.index.tolist()} | ({"site": self.sites} if self.sites else {})
        self.convection = 0.0 if model.convection is None else _depth(model.convection, "--convection")
        self.is_used = self._used(table)
        self.rows = table[self.is_used]
        self.core, self.observed = self.cores.index.get_indexer(self.rows["core"]), self.rows["chloride"].to_numpy()
        self.reference_age = float(np.exp(np.log(self.cores["age"]).mean()))
        self._finest = USUAL[cores.units["chloride"].kind][1] * 1e-4

    def _used(self, table: pd.DataFrame) -> np.ndarray:
        skin, depth = self.model.skin, table["depth"]
        if skin == "outermost":
            is_skin = (depth == depth.groupby(table["core"]).transform("min")) & (self.model.convection is None)
        else:
            is_skin = depth < (0 if skin == "none" else _depth(skin, "--skin") - 1e-9)
        is_out = (is_skin | (depth < self.convection)).to_numpy()
        if is_out.all():
            raise InputError("No slice is deeper than the skin or the convection zone. Give a smaller depth.")
        message = f"Left out as skin or convection zone: {counted(int(is_out.sum()), 'slice')} of {len(table):,}."
        is_deep = skin == "outermost" and depth[is_skin].max() > _DEEP_SKIN
        advice = f" Some are over {_DEEP_SKIN:g} mm deep; if the skin was removed already, give --skin none."
        self.notes.append(Check("skin", "warning" if is_deep else "ok", message + advice * bool(is_deep)))
        return ~is_out

    @cached_property
    def least_squares(self) -> pd.DataFrame:
        """Each core alone, from the same slices."""
        initial = self.priors["initial"].median if self.priors["initial"].is_fixed else None
        found = {
            name: fit_profile(
                rows["depth"].to_numpy() - self.convection, rows["chloride"].to_numpy(), rows["age"].iloc[0], initial
            )
            for name, rows in self.rows.groupby("core")
        }
        return pd.DataFrame.from_dict(found, "index", columns=["diffusion", "surface", "initial"]).reindex(
            self.cores.index
        )

    def at_site(self, values: Values, name: str, site: Any) -> Any:
        return values[f"site_{name}"][..., site] if f"site_{name}" in values else values[name]

    def profile(self, xp: Any, values: Values, core: np.ndarray, depth: np.ndarray) -> Any:
        surface, diffusion = (values[f"core_{name}"][..., core] for name in ("surface", "diffusion"))
        initial = self.at_site(values, "initial", self.site[core])
        return concentration(
            np.maximum(depth - self.convection, 0),
            self.cores["age"].to_numpy()[core],
            surface,
            diffusion,
            initial,
            xp=xp,
        )

    def _fitted(self, xp: Any, values: Values) -> tuple[Any, Any]:
        """Each slice's expected content and its scatter, which has a floor so that exact data cannot remove it."""
        expected = self.profile(xp, values, self.core, self.rows["depth"].to_numpy())
        return expected, xp.sqrt(
            values["absolute_scatter"] ** 2
            + self._finest**2
            + (values["relative_scatter"] ** 2 + 0.005**2) * expected**2
        )

    def log_likelihood(self, xp: Any, values: Values) -> Any:
        expected, scatter = self._fitted(xp, values)
        constant = -special.betaln(0.5, _DEGREES / 2) - np.log(_DEGREES) / 2
        return (
            constant
            - xp.log(scatter)
            - (_DEGREES + 1) / 2 * xp.log1p(((self.observed - expected) / scatter) ** 2 / _DEGREES)
        )

    def data(self) -> dict[str, Any]:
        """With what least squares says of each core, and the lowest contents of each site, for partial non-centring."""
        found = self.least_squares
        highest = self.rows.groupby("core")["chloride"].max().reindex(self.cores.index)
        lowest = self.readings.table.groupby("site")["chloride"].quantile(0.1).clip(lower=0) + 10 * self._finest
        data = super().data() | {"fitted_initial": np.log(lowest.to_numpy())}
        for name in ("diffusion", "surface"):
            is_known = ((found[name] > 0) & (found["surface"] < 4 * highest)).to_numpy()
            data[f"fitted_{name}"] = np.log(np.where(is_known, found[name], 1))
            data[f"fitted_{name}_precision"] = _PROFILE_PRECISION * is_known
        return data

    def guesses(self) -> dict[str, float]:
        return {"absolute_scatter": float(self.observed.mean()) / 30 + self._finest}

    def build(self, data: Values) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        from bayes_corrosion.inference.noncentring import Message, noncentred, noncentred_log

        values = {
            name: scalar(name, prior)
            for name, prior in self.priors.items()
            if name not in ("diffusion", "surface", "initial")
        }

        def of_sites(name: str, message: Message, spread: Any) -> Any:
            """The logarithm at each core's site, from what is known of each site."""
            typical = noncentred_log(name, self.priors[name], message.through(spread**2).total())
            values[name] = pt.exp(typical)
            if not self.sites or (name == "initial" and self.priors[name].is_fixed):
                return typical
            logs = noncentred(f"site_{name}", typical, spread, message, "site")
            values[f"site_{name}"] = pm.Deterministic(f"site_{name}", pt.exp(logs), dims="site")
            return logs[self.site]

        def of_cores(name: str, shift: Any) -> Any:
            """Each core's departure from its site, apart from a known ``shift``."""
            precision, spread = data[f"fitted_{name}_precision"], values[f"{name}_spread"] + 1e-6
            message = Message(precision, precision * data[f"fitted_{name}"]).less(shift)
            about_sites = message.through(spread**2).grouped(self.site, self.site.max() + 1)
            parents = of_sites(name, about_sites, values.get(f"{name}_site_spread", 0.0) + 1e-6)
            logs = noncentred(f"core_{name}", parents, spread, message, "core")
            values[f"core_{name}"] = pm.Deterministic(f"core_{name}", pt.exp(logs + shift), dims="core")
            return logs - parents

        departures = of_cores(
            "diffusion", values.get("ageing", 0.0) * np.log(self.reference_age / self.cores["age"].to_numpy())
        )
        of_cores("surface", values["linkage"] * departures)
        lowest = data["fitted_initial"]
        of_sites("initial", Message(2 * pt.ones_like(lowest), 2 * lowest), _INITIAL_SPREAD if self.sites else 0.0)
        pm.Potential(self.quantity, self.log_likelihood(pt, values))

    def declare(self) -> None:
        import pytensor.tensor as pt

        from bayes_corrosion.inference.effects import effect
        from bayes_corrosion.inference.noncentring import Message

        values, data = {name: scalar(name, prior) for name, prior in self.priors.items()}, self.data()

        def of_cores(name: str, shift: Any) -> Any:
            """Each core's departure from its site, apart from a known ``shift``."""
            precision, parents = data[f"fitted_{name}_precision"], pt.log(values[name] + 1e-300)
            message = Message(precision, precision * data[f"fitted_{name}"])
            if self.sites:
                about = message.through(self.priors[f"{name}_spread"].median ** 2).grouped(self.site, len(self.sites))
                sites = effect(f"site_{name}", parents, values[f"{name}_site_spread"] + 1e-6, about, "site")
                parents = pt.log(sites)[self.site]
            cores = effect(f"core_{name}", parents + shift, values[f"{name}_spread"] + 1e-6, message, "core")
            return pt.log(cores) - parents - shift

        departures = of_cores(
            "diffusion", values.get("ageing", 0.0) * np.log(self.reference_age / self.cores["age"].to_numpy())
        )
        of_cores("surface", values["linkage"] * departures)
        if self.sites and not self.priors["initial"].is_fixed:
            lowest = Message(2.0, 2 * data["fitted_initial"])
            effect("site_initial", pt.log(values["initial"]), _INITIAL_SPREAD, lowest, "site")

    def prior_draws(self, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        draws = super().prior_draws(count, rng)
        top, size = columns_of(draws), (count, len(self.cores))
        for name in ("diffusion", "surface", "initial") if self.sites else ():
            if name != "initial" or not self.priors[name].is_fixed:
                spread = top.get(f"{name}_site_spread", _INITIAL_SPREAD)
                top[f"site_{name}"] = top[name] * np.exp(spread * rng.normal(size=(count, len(self.sites))))
                draws[f"site_{name}"] = top[f"site_{name}"]
        departure = top["diffusion_spread"] * rng.normal(size=size)
        ageing = (self.reference_age / self.cores["age"].to_numpy()) ** top.get("ageing", 0.0)
        exposure = np.exp(top["linkage"] * departure + top["surface_spread"] * rng.normal(size=size))
        return draws | {
            "core_diffusion": self.at_site(top, "diffusion", self.site) * np.exp(departure) * ageing,
            "core_surface": self.at_site(top, "surface", self.site) * exposure,
        }

    def replicate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        expected, scatter = self._fitted(np, values)
        return expected + scatter * rng.standard_t(_DEGREES, expected.shape)

    def constants(self) -> dict[str, np.ndarray]:
        return {"depth": self.rows["depth"].to_numpy(), "age": self.rows["age"].to_numpy(), "core_index": self.core}

    def answers(self, values: Values) -> tuple[np.ndarray, str]:
        return np.log(values["core_diffusion"][:, :25]), "the cores' diffusion coefficients"

    def checks(self, values: Values, rng: np.random.Generator) -> list[Check]:
        expected, scatter = self._fitted(np, thinned(values, 200))
        scores = np.median((self.observed - expected) / scatter, axis=0)
        return [
            checks.outlier_check(self.rows, scores, self.readings.units["length"]),
            *checks.scatter_checks(np.median(values["relative_scatter"])),
            *checks.core_checks(self.least_squares),
        ]
