"""`risk_map`: levels, stress, pit growth and rare-event sampling, chained."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.random_variables import Space
from bayes_corrosion.gate.checks import risk as risk_checks
from bayes_corrosion.gate.fit.failure import failure_map
from bayes_corrosion.gate.fit.mapping import hot_spots, sweep
from bayes_corrosion.gate.fit.risk_result import RiskMap
from bayes_corrosion.gate.model.crack_life import GateCracks
from bayes_corrosion.gate.model.cracking import FLOOR, NEGLIGIBLE, WINDOWS, Cracking, Demand
from bayes_corrosion.gate.model.deepening import Deepening
from bayes_corrosion.gate.model.demands import Demands
from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate, require_surrogate
from bayes_corrosion.gate.model.gap_nodes import NEEDED, Gap
from bayes_corrosion.gate.model.histories import Water
from bayes_corrosion.gate.model.pits import GatePits
from bayes_corrosion.gate.model.sampling import PitMargin, spread_states
from bayes_corrosion.gate.model.section_loss import SectionLoss, thicknesses
from bayes_corrosion.gate.read.stress_files import SIDES
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics.phase_field.loads import opening_stresses
from bayes_corrosion.reliability.surface import require_stopping_rule
from bayes_corrosion.reliability.surface_learner import State, SurfaceLearner

HISTORIES = 8, 500
_REFINED_SPOTS = 4
_SAMPLER_FLOOR = 1e-6


def risk_map(
    surrogate: FieldSurrogate,
    levels: xr.Dataset,
    pits: GatePits,
    *,
    gap: Any = 0.0,
    sill: float = 0.0,
    plates: Any = None,
    section_loss: SectionLoss | None = None,
    cracks: GateCracks | None = None,
    tolerance: float = 0.05,
    max_calls: int = 200,
    checkpoint: str | Path | None = None,
    verify: bool = True,
    progress: bool | None = None,
    seed: int = 0,
) -> RiskMap:
    """Where on a gate a pit is likeliest to become a crack. ``docs/miter-gate.md`` gives the method.

    Parameters
    ----------
    levels
        From 8 to 500 histories that cover the service time, as from `LevelModel.draw`.
    gap
        In mm: a number, a distribution, or draws, as from `infer_gap`.
    sill
        The level of the model's zero on the gauges' datum, in mm.
    plates
        The `Leaf` that was solved. For your own fields, the thickness in mm: one, or one for each part by name.
    section_loss
        Thins the plates, and so raises the stresses that the pits feel. It needs ``plates``.
    cracks
        Carries the map on from the first crack to failure. It needs ``plates``.
    tolerance, max_calls
        The error bound on Pf at which the sampler stops, and the most runs of the solver that it may make.
    checkpoint
        A file that keeps every run, so that the same call resumes if it is stopped.
    verify
        Run the solver at the worst location under a whole history, and report the difference.
    """
    require_surrogate(surrogate)
    require_stopping_rule(tolerance, _SAMPLER_FLOOR, max_calls)
    if not isinstance(pits, GatePits):
        raise InputError(f"Expected GatePits, not a {type(pits).__name__}. Describe the pits with it.")
    needs_plates = section_loss is not None or cracks is not None
    thickness = thicknesses(plates, surrogate.surface) if needs_plates else np.zeros(0)
    horizon = pits.service_time if cracks is None else cracks.until(pits.service_time)
    water, gap = _in_service(Water.of(levels, sill), pits.service_time), Gap(gap)
    surrogate.require_range(
        gap=gap.at([-NEEDED, NEEDED]), **dict(zip(SIDES, np.moveaxis(water.levels, -1, 0), strict=True))
    )
    demands = Demands(surrogate, water)
    gaps = gap.nodes(*surrogate.ranges["gap"])
    surrogate.require_cover(gaps.index[gaps > FLOOR].to_numpy(), demands.extreme_levels)
    margin = PitMargin(deepening := Deepening(pits, checkpoint=None if checkpoint is None else Path(checkpoint)))
    with progress_bar("Learning from the solver", progress) as advance:
        error = deepening.error()
        made = iter(range(1, max_calls + 1))
        deepening.on_run = lambda: advance(1 - 0.97 ** next(made))
        learner = SurfaceLearner(
            margin.limit_state,
            Space(margin.variables),
            margin.split,
            generator(seed),
            tolerance,
            _SAMPLER_FLOOR,
            max_calls,
        )
        states = spread_states(deepening, 11, 0.65, 1.0) + spread_states(deepening, 5, 0.75, 0.0)
        learner.start(states)
        learner.settle(states)
        first = Cracking(deepening, learner.process)
        rough = sweep(Demands(surrogate, Water(water.time, water.levels[: HISTORIES[0]])), gaps[gaps > 0], [first])
        spots = hot_spots(surrogate.surface, rough.over_time[0, :, -1], rough.peak_stress)[:_REFINED_SPOTS]
        cases = [risk_checks.worst_case(demands, gaps, first, row) for row in spots]
        learner.settle([_state(case.demand) for case in cases if case.pf > FLOOR])
    cracking = [Cracking(deepening, learner.process, lean, np.nan_to_num(error)) for lean in (0, -2, 2)]
    thinning = None
    if section_loss is not None:
        with progress_bar("Thinning the plates", progress):
            thinning = section_loss.thin(plates, demands, gaps, cracking[0], pits, horizon)
    with progress_bar("Mapping the risk", progress) as advance:
        found = sweep(demands, gaps, cracking, thinning, advance)
    pf, low, high = found.over_time
    spread = np.exp(found.sampling_error / np.maximum(pf, NEGLIGIBLE))
    bounds = {"pf": pf, "low": np.minimum(low, pf) / spread, "high": np.maximum(high, pf) * spread}
    bounds["high"] = np.minimum(bounds["high"], pits.started(cracking[0].times))
    names = surrogate.locations.index.to_numpy(str)
    table = surrogate.locations.assign(
        **{name: values[:, -1] for name, values in bounds.items()},
        wet_share=demands.wet_shares,
        peak_stress=found.peak_stress,
        peak_tension=found.peak_tension,
    )
    if thinning is not None:
        with progress_bar("Mapping it as new", progress) as advance:
            table["pf_as_new"] = sweep(demands, gaps[gaps > 0], cracking[:1], None, advance).over_time[0, :, -1]
        table["section_loss"] = thinning.lost(pits.service_time)
        table["stress_rise"] = thinning.rises(gap.at(0).item(), np.array([pits.service_time]))[:, 0] - 1
    failure = None
    if cracks is not None:
        with progress_bar("Growing the cracks", progress):
            failure = failure_map(demands, gaps[gaps > 0], cracking, pits, cracks, thickness, thinning)
    spots = hot_spots(surrogate.surface, pf[:, -1] + 1e-6 * high[:, -1], found.peak_stress)
    sampler, case = margin.unconditional(learner.result()), risk_checks.worst_case(demands, gaps, cracking[0], spots[0])
    checks = [*surrogate.checks, *sampler.checks, *deepening.checks(), *risk_checks.of_inputs(demands, pits)]
    checks.append(risk_checks.of_resolution(deepening, error))
    checks += risk_checks.of_gap_tail(gap, surrogate.ranges["gap"][1], pf[:, -1].max())
    checks += [*(thinning.checks if thinning else ()), *(failure.checks if failure else ())]
    if case.pf > 0:
        checks += risk_checks.of_worst_spot(demands, gaps, cracking[0], spots[0], pits)
    if verify and case.pf > FLOOR:
        with progress_bar("Checking the worst spot", progress):
            checks += risk_checks.against_solver(demands, case, cracking[0], pits)
    return RiskMap(
        table,
        table.iloc[spots],
        xr.Dataset(
            {name: (("location", "time"), values) for name, values in bounds.items()},
            {"location": names, "time": cracking[0].times},
        ),
        xr.DataArray(
            found.by_gap, {"gap": gaps.index, "location": names, "weight": ("gap", gaps)}, ("gap", "location"), "pf"
        ),
        _surfaces(cracking[0], deepening.stresses[1]),
        sampler,
        surrogate.surface,
        tuple(checks),
        failure,
    )


def _in_service(water: Water, service_time: float) -> Water:
    if not HISTORIES[0] <= len(water.levels) <= HISTORIES[1] or water.time[-1] < service_time * (1 - 1e-6):
        raise InputError(
            f"There are {len(water.levels):,} histories of {water.time[-1]:.3g} years. Draw from {HISTORIES[0]} to "
            f"{HISTORIES[1]}, each as long as the service time of {service_time:g} years."
        )
    if np.ptp(steps := np.diff(water.time)) > 0.01 * steps.mean():
        raise InputError("The levels' times are unevenly spaced. Draw them from fit_levels, which evens them out.")
    end = np.searchsorted(water.time, service_time * (1 - 1e-6)) + 1
    return Water(water.time[:end], water.levels[:, :end])


def _state(demand: Demand) -> State:
    """Rounded, so that a resumed study, whose stresses differ in their last digits, asks for the same runs."""
    means = {name: getattr(demand, name).item() for name in ("normal_stress", "shear_stress")}
    state = means | {"peak_stress": demand.peaks.max(), "wet_share": demand.wet_share.item()}
    return {name: round(float(value), 2) for name, value in state.items()}


def _surfaces(cracking: Cracking, greatest: float) -> xr.DataArray:
    axes = {
        "wet_share": np.array([1.0, 0.0]),
        "shear_stress": greatest * np.linspace(0, 1.4, 85),
        "normal_stress": greatest * np.linspace(-0.9, 1.1, 81),
    }
    wet, shear, normal = (each.ravel() for each in np.meshgrid(*axes.values(), indexing="ij"))
    peaks = np.repeat(opening_stresses(normal, shear, "uniform")[0][:, None], WINDOWS, axis=1)
    chances = cracking.chances(Demand(normal, shear, wet, peaks))[:, -1]
    coordinates = {"metal": ["wet", "dry"], **{name: axes[name] for name in ("shear_stress", "normal_stress")}}
    return xr.DataArray(chances.reshape(2, len(axes["shear_stress"]), -1), coordinates, list(coordinates), "pf")
