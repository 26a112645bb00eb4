"""The steel behind the concrete: its cover and threshold, and when chloride reaches it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import stats

from bayes_corrosion.chloride.model.contents import USUAL, Converter
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import Distribution, lognormal, parse_distribution
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import number
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.core.units import parse_quantity
from bayes_corrosion.inference.draws import Estimate, estimate
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics.chloride import concentration, initiation_time
from bayes_corrosion.reliability import FailureCurve, failure_curve

Uncertain = str | float | Distribution
_COVER_COV, _THRESHOLD_COV = 0.15, 0.2
_SAMPLES, _PATHS = 200_000, 20_000


def _uncertain(given: Uncertain, amount: Callable[[str], float], cov: float, flag: str) -> Distribution:
    """A plain amount is the mean of a lognormal with the usual scatter."""
    found = given if isinstance(given, Distribution) else parse_distribution(str(given), amount, flag)
    if not found.to_scipy().median() > 0:
        raise InputError(f"{flag} is {given}. Give an amount above zero.")
    is_plain = not isinstance(given, Distribution) and "(" not in str(given)
    return lognormal(mean=found.parameters[0], cov=cov) if is_plain else found


def _spot(convection: float, reference_age: float, cover: Any, porous: Any, exposed: Any, **at: Any) -> tuple[Any, ...]:
    """The depth of the steel, then the profile's parameters in the order of `concentration`."""
    departure = at["diffusion_spread"] * porous
    surface = at["surface"] * np.exp(at["linkage"] * departure + at["surface_spread"] * exposed)
    diffusion = at["diffusion"] * np.exp(departure)
    return np.maximum(cover - convection, 0), surface, diffusion, at["initial"], at.get("ageing", 0.0), reference_age


def _life(convection: float, reference_age: float, threshold: Any, **values: Any) -> np.ndarray:
    depth, surface, diffusion, *rest = _spot(convection, reference_age, **values)
    return initiation_time(depth, surface, diffusion, threshold, *rest)


@dataclass(frozen=True)
class Steel:
    """The cover in mm, and the threshold on the cores' basis."""

    cover: Distribution
    threshold: Distribution
    checks: tuple[Check, ...]

    @classmethod
    def parse(cls, cover: Uncertain, threshold: Uncertain | None, convert: Converter) -> Self:
        unit, usual = convert.unit, USUAL[convert.unit.kind][2]
        if threshold is None and usual is None:
            raise InputError(
                "The cores' % does not say of what, so no threshold can be assumed. Give --threshold, or --unit '% "
                "binder' or '% concrete'."
            )
        depth = _uncertain(cover, lambda text: parse_quantity(text, ("length",), "--cover")[0], _COVER_COV, "--cover")
        level = (
            lognormal(mean=usual, cov=_THRESHOLD_COV)
            if threshold is None
            else _uncertain(threshold, lambda text: convert(text, "--threshold"), _THRESHOLD_COV, "--threshold")
        )

        def stated(found: Distribution, factor: float, label: str) -> str:
            frozen = found.to_scipy()
            return f"{number(frozen.mean() / factor)} ± {number(frozen.std() / factor, 2)} {label}"

        message = (
            f"The cover is {stated(depth, 1, 'mm')} and the threshold {stated(level, unit.factor, unit.label)} (mean ± "
            "standard deviation)."
        )
        assumed = (
            " The threshold is a usual one for plain steel, and decides much: give --threshold."
            if threshold is None
            else ""
        )
        return cls(depth, level, (*convert.checks, Check("steel", "warning" if assumed else "ok", message + assumed)))

    def _variables(self, site: Mapping[str, Any]) -> dict[str, Any]:
        scores = {"porous": stats.norm(), "exposed": stats.norm()}
        return {**site, "cover": self.cover, "threshold": self.threshold, **scores}

    def chloride_paths(
        self, site: Mapping[str, Any], convection: float, reference_age: float, ages: np.ndarray, seed: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The content at the steel of random spots, as (spot, age), and a column of their thresholds."""
        space = Space(self._variables(site))
        points = generator(seed).standard_normal((_PATHS, space.size))
        values = {name: each[:, None] for name, each in space.values(points).items()} | space.constants
        threshold = np.asarray(values.pop("threshold"))
        depth, *rest = _spot(convection, reference_age, **values)
        return concentration(depth, ages, *rest), threshold

    def start_times(self, site: Mapping[str, Any], convection: float, reference_age: float, seed: int) -> np.ndarray:
        """Of random spots on a site whose unknowns are joint draws."""
        space = Space(self._variables(site))
        values = space.values(generator(seed).standard_normal((_SAMPLES, space.size))) | space.constants
        return _life(convection, reference_age, **values)

    def corrosion_start(
        self, site: Mapping[str, Any], convection: float, reference_age: float, times: np.ndarray, seed: int
    ) -> tuple[FailureCurve, Estimate]:
        """Pf at each time, and the time itself, for one such spot."""

        def margin(t: Any, **values: Any) -> np.ndarray:
            return _life(convection, reference_age, **values) - t

        curve = failure_curve(margin, self._variables(site), times, samples=_SAMPLES, seed=seed)
        # Durable concrete is no fault of the computation, and every curve starts too low to resolve.
        checks = [
            replace(check, status="warning") if check.name == "few_failures" else check
            for check in curve.checks
            if check.name != "few_failures" or check.status == "failure"
        ]
        return replace(curve, checks=tuple(checks)), estimate(self.start_times(site, convection, reference_age, seed))
