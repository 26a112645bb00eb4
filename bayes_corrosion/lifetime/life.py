"""`chain`: the stages joined, and what they say of one site and of an area of many."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import LEVELS
from bayes_corrosion.core.units import parse_times
from bayes_corrosion.decisions.deadline import DEFAULT_TARGET, latest_inspection, parse_target
from bayes_corrosion.decisions.horizon import parse_horizon
from bayes_corrosion.inference.draws import Estimate
from bayes_corrosion.inference.posterior import Posterior, Ranking
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.lifetime.model.cracks import Paris, StressCorrosion
from bayes_corrosion.lifetime.model.growing import Growing
from bayes_corrosion.lifetime.model.onsets import FittedStart, Onsets, StartTime, WeibullStart
from bayes_corrosion.lifetime.model.pit_curves import FittedPit, SolvedPit, SurrogatePit
from bayes_corrosion.lifetime.model.pit_laws import FaradayPit, PowerPit, draw_scatter
from bayes_corrosion.lifetime.model.section import Section
from bayes_corrosion.lifetime.model.uncertain import Drawer, Uncertain, amount
from bayes_corrosion.pitting import Pit
from bayes_corrosion.pitting.fit.result import PitFit

STAGES = ("initiation", "pit", "crack", "section")
EVENTS = ("initiation", "crack", "failure")
#: Draws of what the sites share: with sites that are alike, and with sites that differ, and of those sites.
_DRAWS, _FEWER_DRAWS, _SITES = 20_000, 2000, 96
_WIDENING, _GOLDEN = 2.4, (5**0.5 - 1) / 2
_MOST_SITES, _LONGEST, _SENSITIVITY_DRAWS, _FEW_DRAWS = 1e6, 1e6, 8000, 10


class _Sample(NamedTuple):
    onsets: Onsets
    growing: Growing
    weights: np.ndarray

    def chances(self, event: str, time: Any, sites: float) -> np.ndarray:
        """For each draw, that the event has happened at one of so many sites."""
        delay = {"initiation": 0.0, "crack": self.growing.crack_time, "failure": self.growing.failure_time}[event]
        with np.errstate(over="ignore", divide="ignore"):
            mean = (self.weights * self.onsets.by(np.reshape(time, (-1, 1)) - delay)).sum(axis=1)
            return -np.expm1(sites * (-mean if self.onsets.are_counted else np.log1p(-mean.clip(max=1))))


@dataclass(frozen=True, eq=False)
class _Stages:
    initiation: Any
    pit: Any
    cracks: Sequence[Any]
    crack_scatter: Uncertain
    section: Section
    horizon: float
    seed: int

    def sample(self, count: int, sites: int, fresh: str | None = None) -> _Sample:
        """Each stage has a stream of its own, so that one may be drawn ``fresh`` beside the same others.

        Several ``sites`` lie on a lattice, spread wide and weighted back, to reach the worst of many.
        """
        drawers = {name: Drawer(count, generator(self.seed, at, int(name == fresh))) for at, name in enumerate(STAGES)}
        section = self.section.draw(drawers["section"])
        pit = self.pit.draw(drawers["pit"], section, self.horizon)
        cracks = [each.draw(drawers["crack"], section) for each in self.cracks]
        scatters = {"pit": pit.scatter, "crack": draw_scatter(drawers["crack"], self.crack_scatter, "cracks")}
        factors, weights = [], np.ones((count, sites))
        for (name, scatter), step in zip(scatters.items(), (1 / sites, _GOLDEN), strict=True):
            widening = _WIDENING if sites > 1 and scatter.any() else 1
            luck = widening * special.ndtri((drawers[name].rng.uniform(size=(count, 1)) + step * np.arange(sites)) % 1)
            weights *= np.exp(-(luck**2) * (1 - widening**-2) / 2)
            factors.append(np.exp(scatter * luck))
        with np.errstate(over="ignore", invalid="ignore"):
            growing = Growing(section, pit, cracks, *factors)
        if np.isnan(growing.failure_time).any():
            raise InputError("The pit or the crack grows too slowly or too fast to follow. Check its law's units.")
        return _Sample(self.initiation.draw(drawers["initiation"]), growing, weights / weights.sum(axis=1)[:, None])

    @property
    def sites_differ(self) -> bool:
        drawer = Drawer(1000, generator(self.seed))
        pit = self.pit.draw(drawer, self.section.draw(drawer), self.horizon)
        return bool(pit.scatter.any() or draw_scatter(drawer, self.crack_scatter, "cracks").any())


class Life(Checked):
    """What `chain` gives. Times are years from new, and one that never comes is infinite.

    Attributes
    ----------
    initiation, crack, failure
        When each happens at one site. A site that leaks through its pit has no crack.
    sites
        How many there are in the area.
    """

    def __init__(self, stages: _Stages, sites: float) -> None:
        self._stages, self.sites, self.horizon = stages, sites, stages.horizon
        self._sample = stages.sample(*((_FEWER_DRAWS, _SITES) if stages.sites_differ else (_DRAWS, 1)))
        self.checks = (
            tuple(
                replace(check, message=f"({name}) {check.message}")
                for name in ("initiation", "pit")
                for check in getattr(stages, name).checks
            )
            + self._reach_checks()
            + self._certainty_checks()
        )

    @property
    def draws(self) -> int:
        """Of what the sites share."""
        return len(self._sample.weights)

    def _share(self, is_so: np.ndarray) -> float:
        return float((self._sample.weights * is_so).sum(axis=1).mean())

    def _reach_checks(self) -> tuple[Check, ...]:
        beyond = self._share(self._sample.growing.is_beyond_known)
        message = f"In {beyond:.0%} of draws the pit grows past the end of its curve before it cracks or fails"
        if beyond > 0.05 and isinstance(self._stages.pit, SurrogatePit):
            raise InputError(
                f"{message}, which is outside the surrogate's range. Train it for longer, or use the solver."
            )
        return (Check("pit_reach", "warning", f"{message}. It then keeps its last speed."),) if beyond > 0.005 else ()

    def _certainty_checks(self) -> tuple[Check, ...]:
        times = self._sample.growing.failure_time
        message = (
            "Every pit takes the same time to fail, since no input of the pit, the crack or the wall is uncertain. The "
            'intervals and the plan leave all that doubt out. Give priors, such as "lognormal(0.3 mm/y, 0.4)".'
        )
        return (Check("no_uncertainty", "warning", message),) if np.allclose(times, times.flat[0], 0.01) else ()

    def chance(self, times: Any, event: str = "failure", *, area: bool = False) -> np.ndarray:
        """That ``"initiation"``, ``"crack"`` or ``"failure"`` has happened by each time, at one site or in the area."""
        if event not in EVENTS:
            raise InputError(f"The event is {event!r}. Give one of {', '.join(EVENTS)}.")
        sites = self.sites if area else 1
        return np.array([self._sample.chances(event, time, sites).mean() for time in parse_times(times, "times")])

    def _estimate(self, event: str, sites: float) -> Estimate:
        def chance(time: np.ndarray) -> np.ndarray:
            return self._sample.chances(event, time, sites).mean()

        return Estimate(*(float(_reached(chance, level)) for level in LEVELS))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The time of each event at one ``site``, and of the first in the ``area``."""
        one = {event: self._estimate(event, 1) for event in EVENTS}
        many = one if self.sites == 1 else {event: self._estimate(event, self.sites) for event in EVENTS}
        rows = {(name, event): each[event] for name, each in {"site": one, "area": many}.items() for event in EVENTS}
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["of", "event"]))

    @property
    def initiation(self) -> Estimate:
        return Estimate(*self.table.loc["site", "initiation"])

    @property
    def crack(self) -> Estimate:
        return Estimate(*self.table.loc["site", "crack"])

    @property
    def failure(self) -> Estimate:
        return Estimate(*self.table.loc["site", "failure"])

    @cached_property
    def curve(self) -> pd.DataFrame:
        """By ``time`` up to the horizon: the chance of each event at one site, the last as ``pf``; and ``area_pf``."""
        times = np.linspace(0, self.horizon, 101)
        table = {
            name: self.chance(times, event) for name, event in zip(("started", "cracked", "pf"), EVENTS, strict=True)
        }
        return pd.DataFrame(table | {"area_pf": self.chance(times, area=True)}, pd.Index(times, name="time"))

    def _quantiles(self, values: np.ndarray, among: Any = True, levels: Any = LEVELS) -> list[float]:
        if not (weights := self._sample.weights * among).any():
            return [np.nan] * len(levels)
        return np.quantile(values.ravel(), levels, weights=weights.ravel(), method="inverted_cdf").tolist()

    @property
    def growth(self) -> dict[str, Any]:
        """Once a pit has started: the ``pit_years`` and ``crack_years``, the depths in mm, and how it ends."""
        growing = self._sample.growing
        pitting = np.minimum(growing.crack_time, growing.failure_time)
        return {
            "pit_years": Estimate(*self._quantiles(pitting)),
            "crack_years": Estimate(*self._quantiles(growing.failure_time - pitting, growing.has_crack)),
            "crack_depth": Estimate(*self._quantiles(growing.crack_depth, growing.has_crack)),
            "failing_depth": Estimate(*self._quantiles(growing.failing_depth)),
            "cracks": self._share(growing.has_crack),
            "fracture": self._share(growing.is_fracture),
            "leak": self._share(~growing.is_fracture),
        }

    @cached_property
    def importance(self) -> pd.Series:
        """Each stage's share of the uncertainty in the time of failure, the greatest first.

        They are Sobol's total effects on that time's rank, scaled to add up to one. For an area it is the median
        time of the first failure, so only what the sites share counts.
        """

        def times(fresh: str | None) -> np.ndarray:
            if self.sites != 1:
                sample = self._stages.sample(_FEWER_DRAWS // 4, self._sample.weights.shape[1], fresh)
                return _reached(lambda time: sample.chances("failure", time, self.sites), 0.5)
            onsets, growing, _ = self._stages.sample(_SENSITIVITY_DRAWS, 1, fresh)
            luck = generator(self._stages.seed, 9, int(fresh == "initiation")).uniform(size=growing.crack_time.shape)
            with np.errstate(divide="ignore", over="ignore"):
                return (onsets.at(-np.log1p(-luck) if onsets.are_counted else luck) + growing.failure_time)[:, 0]

        usual, *others = stats.rankdata([times(each) for each in (None, *STAGES)]).reshape(len(STAGES) + 1, -1)
        effects = np.square(others - usual).mean(axis=1)
        shares = pd.Series(effects / (effects.sum() or 1), pd.Index(STAGES, name="stage"), name="share")
        return shares.sort_values(ascending=False)

    def plan(self, detectable: str = "1 mm", target_pf: str | float = DEFAULT_TARGET) -> dict[str, Any]:
        """When to inspect the area ``first``, and at what ``interval`` from then on, in years.

        The first keeps a year's chance of failure under the target. The interval is half of the ``window`` in which
        a flaw is ``detectable`` before it fails, at its 5% point for the fastest of the sites.
        """
        if not (depth := amount(detectable, "length", "The detectable depth")) > 0:
            raise InputError(f"The detectable depth is {detectable}. Give one above zero.")
        target, growing = parse_target(target_pf), self._sample.growing
        first = latest_inspection(self.curve.index, self.curve["area_pf"], target)
        if np.isfinite(first):  # again, on closer times
            times = np.linspace(0, min(self.horizon, first + self.horizon / 50), 101)
            first = min(latest_inspection(times, self.chance(times, area=True), target), times[-1])
        end, level = min(first, self.horizon), 1 - 0.95 ** (1 / self._flaws())
        (window,) = self._quantiles(growing.failure_time - growing.time_to(depth), levels=[level])
        chances = self._sample.chances("failure", end + self.horizon / 100, self.sites)
        is_rough = np.isfinite(first) and chances.sum() ** 2 < _FEW_DRAWS * (chances**2).sum()
        return {
            "first": first,
            "interval": window / 2,
            "window": window,
            "target_pf": target,
            "detectable": depth,
            "is_rough": bool(is_rough or (np.isinf(first) and target * len(chances) < 1)),
        }

    def _flaws(self) -> float:
        """How many pits the area is expected to hold by the horizon, and at least one."""
        started = self._sample.onsets.by(np.full((len(self._sample.weights), 1), self.horizon))
        return max(self.sites * float(np.median(started)), 1)

    def __repr__(self) -> str:
        return self._text(self.table.to_string())

    def _repr_html_(self) -> str:
        return self._html(self.table)


def _reached(chance: Callable[[np.ndarray], np.ndarray], level: float) -> np.ndarray:
    """The first time at which each rising chance is at this level."""
    low, high = np.array(1e-7), np.array(_LONGEST)
    is_at_once, is_never = chance(0 * low) >= level, chance(high) < level
    for _ in range(20):
        is_past = chance(middle := np.sqrt(low * high)) >= level
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.where(is_at_once, 0, np.where(is_never, np.inf, high))


def _as_stage(given: Any, kinds: tuple[type, ...], makers: Mapping[Any, Callable[[Any], Any]]) -> Any:
    if isinstance(given, Ranking) and given.best.family != "growth":
        given = given.best
    return (
        given
        if isinstance(given, kinds)
        else next(make for kind, make in makers.items() if isinstance(given, kind))(given)
    )


def chain(
    section: Section,
    pit: Any,
    *,
    initiation: Any = 0,
    crack: Any = (),
    crack_scatter: Uncertain = 0,
    sites: float = 1,
    horizon: str | float | None = None,
    seed: int = 0,
) -> Life:
    """Join a pit's start, its growth, the crack that it turns into, and the section's failure.

    Parameters
    ----------
    pit
        A `PowerPit`, `FaradayPit`, `FittedPit`, `SolvedPit` or `SurrogatePit`; or the fit or `pitting.Pit` of one.
    initiation
        A time or its distribution, a `WeibullStart`, or a `FittedStart` or its fit. By default the pit is there.
    crack, crack_scatter
        `StressCorrosion`, `Paris` or both; and the log deviation of their rate from site to site.
    sites
        How many the area has. For counts of pits, its size in the fit's unit of area.

    Examples
    --------
    >>> from bayes_corrosion.lifetime import PowerPit, Section
    >>> round(chain(Section("6 mm"), PowerPit("2 mm", exponent=0.5), initiation="4 years").failure.median, 2)
    13.0
    """
    if not isinstance(section, Section):
        raise InputError(f"The first argument is a {type(section).__name__}. Give a lifetime.Section.")
    if not 0 < sites <= _MOST_SITES:
        raise InputError(f"The area has {sites!r} sites. Give a number above zero, and at most {_MOST_SITES:,.0f}.")
    cracks = list(crack) if isinstance(crack, Sequence) else [crack]
    if not all(isinstance(each, StressCorrosion | Paris) for each in cracks):
        raise InputError("A crack grows by StressCorrosion, by Paris, or by a list of both.")
    if section.is_cycled and not any(isinstance(each, Paris) for each in cracks):
        raise InputError("The load cycles, but nothing says how fast that grows a crack. Give Paris's law.")
    starts = _as_stage(initiation, (WeibullStart, FittedStart), {Posterior | Ranking: FittedStart, object: StartTime})
    laws = (PowerPit, FaradayPit, FittedPit, SolvedPit, SurrogatePit)
    pits = _as_stage(pit, laws, {Pit | PitFit: SolvedPit, object: FittedPit})
    return Life(_Stages(starts, pits, cracks, crack_scatter, section, parse_horizon(horizon), seed), sites)
