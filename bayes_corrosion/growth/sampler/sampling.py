"""From a growth problem to draws."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_corrosion.core.blas import one_thread, usable_cores
from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.compiling import HASTY, QUICK, use_double_precision
from bayes_corrosion.core.progress import Advance, progress_bar
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.sampler.chains import Chains, Effort
from bayes_corrosion.growth.sampler.convergence import convergence_checks
from bayes_corrosion.growth.sampler.coordinates import Coordinates
from bayes_corrosion.growth.sampler.programs import Programs
from bayes_corrosion.inference.convergence import RETRY_THINNING
from bayes_corrosion.inference.sampler import Sampler, Target, Trace
from bayes_corrosion.inference.settings import Sampling

_HUGE_READINGS, _FEWEST_SWEEPS = 100_000, 125
_FEW_LOCATIONS, _TINY = 60, 100
MANY_READINGS = 2000  # from here the arithmetic outweighs Python, so threads gain
_MOST_DENSE, _DENSE_READINGS = 700, 2_000_000
_SINGLE_PRECISION_LOCATIONS = 2000


class GrowthSampler:
    """Compiled once, it serves any problem of the same design: one with hidden readings, or with other values."""

    def __init__(self, problem: Problem, for_many_fits: bool = False) -> None:
        self.problem = problem
        self._options = HASTY if len(problem.design.time) <= _TINY and not for_many_fits else QUICK
        self._coordinates = coordinates = Coordinates(problem)
        self._effort = _effort(coordinates)
        self._programs: dict[int, Programs] = {}

    def _chains_in_step(self, settings: Sampling) -> int:
        """The split between threads must not depend on the machine, or the draws would."""
        is_split = len(self.problem.design.time) >= MANY_READINGS and settings.chains % 2 == 0
        return settings.chains // 2 if is_split else settings.chains

    def compile(self, settings: Sampling) -> Programs:
        count = self._chains_in_step(settings)
        if count not in self._programs:
            together, dense = self._effort.together, self._effort.dense
            self._programs[count] = Programs(self._coordinates, count, together, dense, self._options)
        return self._programs[count]

    def checked(
        self, problem: Problem, settings: Sampling, label: str, progress: bool, retry: bool = True
    ) -> tuple[Trace, list[Check]]:
        """A run that fails its checks is repeated once, at greater length."""
        with progress_bar(label, progress) as advance:
            trace = self.sample(problem, settings, advance)
        checks = convergence_checks(problem, trace)
        if worst_status(checks) != "failure" or not retry:
            return trace, checks
        with progress_bar(f"{label} again", progress) as advance:
            trace = self.sample(problem, settings, advance, RETRY_THINNING)
        message = (
            f"The first run did not converge, so it was repeated with chains {RETRY_THINNING} times as long, thinned."
        )
        return trace, [*convergence_checks(problem, trace), Check("retry", "ok", message)]

    def sample(self, problem: Problem, settings: Sampling, advance: Advance = lambda _: None, thin: int = 1) -> Trace:
        """``thin`` sweeps make a draw, and lengthen the warm-up alike."""
        if settings.sampler != Sampling.sampler and problem.visible.all():
            return sample_plain_model(problem, settings, thin)
        count, programs = self._chains_in_step(settings), self.compile(settings)
        use_double_precision()
        is_huge = len(problem.design.time) > _HUGE_READINGS  # memory allows few draws, so they are taken further apart
        stride = thin * (-(-_FEWEST_SWEEPS // settings.draws) if is_huge else 1)
        groups, kept, done = settings.chains // count, _Kept(problem, settings), 0

        def tick() -> None:
            nonlocal done
            done += 1
            advance(done / (groups * (thin * settings.tune + stride * settings.draws)))

        def run(group: int) -> None:
            rng = np.random.default_rng([settings.seed, 2, group])
            chains = Chains(self._coordinates, problem, self._effort, programs, count, rng)
            chains.warm_up(settings.tune * thin, settings.target_accept, tick)
            for draw in range(settings.draws):
                for _ in range(stride):
                    statistics = chains.sweep()
                    tick()
                found = chains.density()
                statistics["lp"] = found.by_series.sum(axis=1) + found.by_circuit.sum(axis=1) + found.shared
                kept.add(slice(group * count, (group + 1) * count), draw, found.draw, statistics)

        with one_thread(), ThreadPoolExecutor(min(groups, usable_cores())) as pool:
            list(pool.map(run, range(groups)))
        return kept.trace()


def sample_plain_model(problem: Problem, settings: Sampling, thin: int) -> Trace:
    """By `pm.sample`. Only PyMC's own sampler can take the kinds of change, which are whole numbers."""
    model = problem.model.to_pymc(problem.readings)
    kept = [each.name for each in (*model.free_RVs, *model.deterministics)]
    settings = replace(settings, sampler="pymc") if model.discrete_value_vars else settings
    return Sampler(Target(model, kept, {})).sample(settings, thin=thin)


def _effort(coordinates: Coordinates) -> Effort:
    """Among many walls the Hamiltonian move leaves the locations out, so that no awkward one can shorten its step."""
    problem = coordinates.problem
    readings, together = len(problem.design.time), coordinates.shared | coordinates.of_sites | coordinates.of_batches
    is_whole = len(problem.design.names) <= _FEW_LOCATIONS or bool(problem.batches or coordinates.steps)
    together |= coordinates.shapes | coordinates.steps | coordinates.scores if is_whole else {}
    dense = min(max(sum(coordinates.shared.values()), _DENSE_READINGS // readings), _MOST_DENSE)
    explanations = 3 if coordinates.own_events else 1
    return Effort(tuple(together), dense, 12 if is_whole else 3, 2 if readings >= MANY_READINGS else 4, explanations)


class _Kept:
    """The draws, written in place so that a large fit is never held twice."""

    def __init__(self, problem: Problem, settings: Sampling) -> None:
        self._problem, self._size = problem, (settings.chains, settings.draws)
        self._groups: tuple[dict[str, np.ndarray], ...] = {}, {}
        self._is_large = len(problem.design.names) > _SINGLE_PRECISION_LOCATIONS

    def add(self, chains: slice, draw: int, *found: dict[str, Any]) -> None:
        for group, values in zip(self._groups, found, strict=True):
            for name, each in values.items():
                if name not in group:
                    is_bulky = self._is_large and each.dtype == float and self._problem.dimension(name) == "location"
                    group.setdefault(
                        name, np.empty(self._size + each.shape[1:], np.float32 if is_bulky else each.dtype)
                    )
                group[name][chains, draw] = each

    def trace(self) -> Trace:
        (draws, statistics), problem = self._groups, self._problem
        coords = {"chain": np.arange(self._size[0]), "draw": np.arange(self._size[1])}
        dims = {name: [dim] if (dim := problem.dimension(name)) else [] for name in draws}
        labels = {dim: problem.coords[dim] for each in dims.values() for dim in each}
        return Trace(
            xr.Dataset({name: (("chain", "draw", *dims[name]), each) for name, each in draws.items()}, coords | labels),
            xr.Dataset({name: (("chain", "draw"), each) for name, each in statistics.items()}, coords),
        )
