"""The ``miter_gate`` study: from a record of water levels to a map of the chance of a crack."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion import gate
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import parse_distribution
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.units import YEAR, Kind, Unit, parse_kelvin, parse_quantity
from bayes_corrosion.gate import report
from bayes_corrosion.gate.fit.solved_leaf import SolvedLeaf, solved_leaf
from bayes_corrosion.gate.model.gap_nodes import NEEDED, WANTED, Gap
from bayes_corrosion.gate.model.leaf_fields import require_range
from bayes_corrosion.gate.read.strains import Strains
from bayes_corrosion.gate.read.stress_files import SIDES
from bayes_corrosion.gate.study import MiterGateStudy, OtherTable
from bayes_corrosion.physics.gate.leaf import LONGEST_GAP

_UNITS = {"time": "years", "length": "mm", "stress": "MPa"}
_PLAIN_IN_LEAF = ("slope", "girders", "bays", "contact", "poisson_ratio", "divisions")
_STRESSES_IN_LEAF = ("modulus", "bearing_stiffness")
_FOR_OWN_FIELDS = {"stress_unit", "vertical", "array", "order", "plane_stress", "field_table", "plate_thickness"}
_IN_CRACKS: dict[str, Kind] = {
    **dict.fromkeys(("lockages", "paris_constant", "paris_exponent", "scc_constant", "scc_exponent"), "unitless"),
    **dict.fromkeys(("toughness", "paris_threshold", "scc_threshold"), "stress intensity"),
    "horizon": "time",
}
_SHOWN_GAP = 0.15  # of the height: the least range over which the gap's effect is shown


def _quantity(name: str, given: str | float, kind: Kind) -> float:
    is_bare = kind == "unitless" or str(given).strip() in ("0", "0.0")
    bare = YEAR if kind == "time" else Unit("", kind, 1.0) if is_bare else None
    return parse_quantity(given, (kind,), name, bare)[0]


def _uncertain(name: str, given: str | float, kind: Kind) -> Any:
    found = parse_distribution(str(given), lambda text: _quantity(name, text, kind), name)
    return found.parameters[0] if found.family == "fixed" else found


def _read(table: OtherTable, key: str, reader: Callable[..., Any], path: Path, **options: Any) -> Any:
    try:
        return reader(path, columns=table.column, **table.model_dump(exclude={"column"}), **options)
    except InputError as error:
        if not any(f"--{name}" in str(error) for name in OtherTable.model_fields):
            raise
        raise InputError(f"{error} For this file, that setting goes under [{key}].") from None


def pits_of(study: MiterGateStudy) -> gate.GatePits:
    return gate.GatePits(
        **{name: _uncertain(name, getattr(study, name), "rate") for name in ("wet_speed", "dry_speed")},
        **{name: _quantity(name, getattr(study, name), "time") for name in ("service_time", "start_scale")},
        yield_stress=_uncertain("yield_stress", study.yield_stress, "stress"),
        start_shape=study.start_shape,
        **{name: _quantity(name, getattr(study, name), "length") for name in ("initial_radius", "material_length")},
        stress_gain=study.stress_gain,
        temperature=parse_kelvin(study.temperature, "temperature"),
    )


def _ageing(study: MiterGateStudy, leaf: gate.Leaf) -> dict[str, Any]:
    """What `risk_map` needs for section loss and for failure."""
    found: dict[str, Any] = {}
    rates = study.model_dump(include={"wet_wastage", "dry_wastage"}, exclude_none=True)
    if rates or study.pit_density is not None:
        rates = {name: _quantity(name, given, "rate") for name, given in rates.items()}
        found["section_loss"] = gate.SectionLoss(**rates, pit_density=study.pit_density or 0.0)
    if study.cracks is not None:
        for name in study.cracks.keys() - _IN_CRACKS.keys():
            raise unknown_choice("setting of the cracks", name, _IN_CRACKS)
        if "toughness" not in study.cracks:
            raise InputError('[cracks] needs a line such as: toughness = "lognormal(60 MPa m^0.5, 0.2)"')
        given = {name: _uncertain(f"cracks.{name}", each, _IN_CRACKS[name]) for name, each in study.cracks.items()}
        found["cracks"] = gate.GateCracks(**given)
    thickness = study.plate_thickness
    if study.stress_fields is None:
        return found | {"plates": leaf}
    if bool(found) != (thickness is not None):
        raise InputError(
            "With your own fields, section loss and [cracks] go with plate_thickness. Give both, or neither."
        )
    if isinstance(thickness, dict):
        return found | {"plates": {part: _quantity(part, each, "length") for part, each in thickness.items()}}
    return found | {"plates": thickness and _quantity("plate_thickness", thickness, "length")}


def _leaf(study: MiterGateStudy) -> gate.Leaf:
    own = study.model_fields_set
    if study.stress_fields is None and (unused := own & _FOR_OWN_FIELDS):
        raise InputError(f"{min(unused)} describes your own stress fields. Give stress_fields, or leave it out.")
    if study.stress_fields is not None and (own & {"load_cases"} or study.leaf.keys() - {"modulus", "poisson_ratio"}):
        raise InputError("stress_fields takes the place of [leaf] and load_cases. Keep one or the other.")
    if study.stress_fields is not None and study.vertical is None:
        raise InputError('Say which axis of stress_fields points up, with a line such as: vertical = "z"')
    values: dict[str, Any] = {}
    for name, given in study.leaf.items():
        if name not in (valid := [each.name for each in fields(gate.Leaf)]):
            raise unknown_choice("setting of the leaf", name, valid)
        kind: Kind = "stress" if name in _STRESSES_IN_LEAF else "length"
        values[name] = given if name in _PLAIN_IN_LEAF else _quantity(f"leaf.{name}", given, kind)
        if isinstance(values[name], str):
            raise InputError(f"leaf.{name} has no unit, and cannot be {given!r}. Give a plain number.")
    return gate.Leaf(**values)


def _draw(study: MiterGateStudy, years: float) -> tuple[xr.Dataset, tuple[Check, ...]]:
    record = gate.read_levels(study.levels, unit=study.unit, time_unit=study.time_unit, **study.table_options())
    if record.gauges != list(SIDES):
        raise InputError(
            f"{record.source} has the level on one side only. Give both, and name them under [column] as upstream "
            "and downstream."
        )
    model = gate.fit_levels(record)
    return model.draw(years, study.histories, seed=study.seed), model.checks


def _solve(
    study: MiterGateStudy, leaf: gate.Leaf, gap: Any, levels: dict[str, np.ndarray], folder: Path | None, progress: bool
) -> SolvedLeaf:
    needed, wanted = Gap(gap).at([NEEDED, WANTED])
    longest = np.clip(wanted, _SHOWN_GAP * leaf.height, LONGEST_GAP * leaf.height)
    require_range(leaf, needed, max(each.max() for each in levels.values()))
    ranges = {side: (each.min(), max(each.max(), each.min() + 100)) for side, each in levels.items()}
    cases = gate.load_cases(gap=(0, longest), **ranges, count=study.load_cases, seed=study.seed)
    return solved_leaf(leaf, cases, folder, study.seed, progress)


def _strains(study: MiterGateStudy) -> Strains | None:
    if study.strains is None:
        if study.strain_table is not None:
            raise InputError("[strain_table] describes a file of strains. Give strains, or leave it out.")
        return None
    options = study.model_dump(include={"length_unit", "date_order"})
    return _read(study.strain_table or OtherTable(), "strain_table", gate.read_strains, study.strains, **options)


def _own_surrogate(study: MiterGateStudy, cases: Path) -> gate.FieldSurrogate:
    options = study.model_dump(include={*_FOR_OWN_FIELDS - {"field_table", "plate_thickness"}, "length_unit"})
    found = _read(study.field_table or OtherTable(), "field_table", gate.read_stress_fields, cases, **options)
    return gate.fit_field_surrogate(found, seed=study.seed)


def run(study: MiterGateStudy, folder: Path | None, progress: bool) -> Outcome:
    folder = folder and folder / "checkpoint"
    pits, leaf, sill = pits_of(study), _leaf(study), _quantity("sill", study.sill, "length")
    gap, solved, inferred = _uncertain("gap", study.gap, "length"), None, None
    strains, ageing = _strains(study), _ageing(study, leaf)
    if strains is not None and isinstance(gap, float):
        raise InputError('With strains, gap is the prior. Give a distribution, such as "uniform(0 m, 4 m)".')
    drawn, checks = _draw(study, pits.service_time)
    if study.stress_fields is None:
        gauged = dict.fromkeys(SIDES, ()) if strains is None else strains.table
        seen = {side: np.append(drawn[side], gauged[side]) - sill for side in SIDES}
        solved = _solve(study, leaf, gap, seen, folder, progress)
        surrogate = solved.surrogate
    else:
        surrogate = _own_surrogate(study, study.stress_fields)
    if strains is not None:
        steel: dict[str, Any] = {"modulus": leaf.modulus, "poisson_ratio": leaf.poisson_ratio}
        options = study.model_dump(include={"gain_error", "zero_error", "seed"})
        inferred = gate.infer_gap(surrogate, strains, prior=gap, sill=sill, **steel | options)
        gap, checks = inferred.draws, (*checks, *inferred.checks)
    options = study.model_dump(include={"tolerance", "max_calls", "verify", "seed"}) | ageing
    checkpoint = folder and folder / "solver_runs.jsonl"
    risk = gate.risk_map(
        surrogate, drawn, pits, gap=gap, sill=sill, checkpoint=checkpoint, progress=progress, **options
    )
    noted = [Check("note", "warning", study.note)] if study.note else []
    meshed = [solved.mesh_check(risk)] if solved else []
    return _outcome(study, risk, surrogate, inferred, tuple(dict.fromkeys([*noted, *checks, *risk.checks, *meshed])))


def _outcome(
    study: MiterGateStudy,
    risk: gate.RiskMap,
    surrogate: gate.FieldSurrogate,
    inferred: gate.GapPosterior | None,
    checks: tuple[Check, ...],
) -> Outcome:
    spots = risk.hot_spots
    curves = risk.over_time.sel(location=spots.index.tolist())
    tables: dict[str, pd.DataFrame] = {
        "risk_map": risk.table.reset_index(),
        "hot_spots": spots.reset_index(),
        "pf_over_time": curves.to_dataframe().reset_index(),
        "gap_effect": report.gap_table(risk),
        "stress_surfaces": risk.surfaces.to_dataframe().reset_index(),
        "stress_states": risk.sampler.table.reset_index(),
        "convergence": risk.sampler.history,
    }
    results: dict[str, Any] = {
        "units": _UNITS,
        "time": curves["time"].to_numpy().tolist(),
        **{name: curves[name][0].to_numpy().tolist() for name in ("pf", "low", "high")},
        **{name: tables[name].to_dict("records") for name in ("hot_spots", "gap_effect", "stress_states")},
        "gap": inferred and inferred.gap._asdict(),
        "calls": risk.sampler.calls,
        "field_surrogate": {"modes": surrogate.modes, "error": surrogate.error},
    }
    if failure := risk.failure:
        tables |= {"failure_map": failure.table.reset_index(), "failure_hot_spots": failure.hot_spots.reset_index()}
        worst = failure.over_time.sel(location=failure.hot_spots.index[0])
        results["failure"] = {name: worst[name].to_numpy().tolist() for name in ("time", "pf", "low", "high")}
        results["failure"]["hot_spots"] = tables["failure_hot_spots"].to_dict("records")
    unused = _FOR_OWN_FIELDS if study.stress_fields is None else {"load_cases"}
    unused = unused | ({"gain_error", "zero_error"} if inferred is None else set())
    given = study.inputs() | study.model_dump(include={"strain_table", "field_table"}, exclude_defaults=True)
    inputs = {name: value for name, value in given.items() if name not in unused}
    files = {"risk_map.vtu": risk.vtk_writer(), "field_surrogate.npz": surrogate.writer()}
    files |= {"gap.nc": inferred.write} if inferred else {}
    return report.findings(risk, inferred, study.note).outcome(results, checks, inputs, tables, files)
