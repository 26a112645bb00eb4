"""`Code`, and the limits that it or an amount gives to a set of readings."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.distributions import parse_lognormal
from bayes_corrosion.core.errors import InputError, unknown_choice
from bayes_corrosion.core.phrases import number
from bayes_corrosion.core.study import flag
from bayes_corrosion.core.units import Unit
from bayes_corrosion.decisions.burst import Reserve
from bayes_corrosion.decisions.costs import Amount, parse_share
from bayes_corrosion.growth.code_settings import CodeSettings
from bayes_corrosion.growth.limits.formulas import FORMULAS, Required, schedule_walls
from bayes_corrosion.growth.limits.inputs import Inputs
from bayes_corrosion.growth.read.design import NAMES
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.physics.required_thickness import flow_stress

_RATIOS = ("model_error", "strength_ratio", "pressure_ratio")
_BEYOND_BELIEF = 2.0  # times the thickest wall that the location ever had
_USUAL = {"basis": "", "governed_by": "", "rule": "piping"}


@dataclass(frozen=True, eq=False)
class Limits:
    """``table`` is by location, in mm: ``limit`` on the readings' scale, its ``basis``, and what it is ``governed_by``.

    By a code it also has the ``needed`` wall, and the median ``burst_wall`` with its log deviation ``burst_spread``.
    """

    table: pd.DataFrame
    #: The amount that the user gave for all locations.
    given: Amount | None
    required: Required | None = None
    assumptions: dict[str, str] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()

    def by_series(self, readings: Readings) -> pd.DataFrame:
        return self.table.reindex(readings.series["name"]).fillna(_USUAL).reset_index(drop=True)

    def of(self, readings: Readings) -> np.ndarray:
        return self.table["limit"].reindex(readings.series["name"]).to_numpy()

    def for_earlier(self, readings: Readings) -> "Limits":
        """Those of an earlier result: today's by a code, since that result may have had no design data."""
        return self if self.required else limits_of(readings, self.given)

    def allowed(self, excess: pd.Series) -> pd.Series:
        """The pressure or fill height, in its own unit, for walls that are this far past their limits."""
        assert self.required is not None
        walls = (self.table["needed"] - excess.reindex(self.table.index)).clip(lower=0).to_numpy()
        return pd.Series(self.required.allowed(walls) / self.required.unit.factor, self.table.index).reindex(
            excess.index
        )


class Code:
    """Each location's required thickness from its design data, in the style of a code. Give it as any ``limit``.

    Parameters
    ----------
    name
        ``b31.3``, ``b31.4``, ``b31.8``, ``viii-1`` or ``api653``.
    limit
        A limit that holds as well. The stricter governs, as it does with a column of the file's own.
    **given
        The inputs of ``docs/limits.md``, such as ``pressure="4 MPa"``. Each replaces a column of the file.
    """

    def __init__(self, name: str, *, limit: Amount | None = None, **given: Any) -> None:
        plain = {re.sub(r"\W", "", each): each for each in FORMULAS}
        if (spelt := re.sub(r"^asme|[\W_]", "", str(name).lower())) not in plain:
            raise unknown_choice("--code", name, FORMULAS)
        for setting in given.keys() - CodeSettings.model_fields.keys():
            raise unknown_choice("input of a code", setting, CodeSettings.model_fields)
        self.name, self.limit, self.settings = plain[spelt], limit, CodeSettings.model_construct(**given)
        self._ratios = [_ratio(name, getattr(self.settings, name)) for name in _RATIOS]

    def limits(self, readings: Readings) -> Limits:
        if readings.unit.kind != "length":
            raise InputError("--code needs walls or losses with a unit of length. Give --unit, or use --limit.")
        inputs = Inputs(readings, {name: getattr(self.settings, name, None) for name in NAMES})
        thin_limit = parse_share(self.settings.thin_wall_limit, "--thin-wall-limit", 0.05, 1)
        found, nominal = FORMULAS[self.name](inputs, self.name, thin_limit), inputs.series["nominal"].to_numpy()
        if readings.sign > 0 or "schedule" in inputs.given:
            nominal = np.where(np.isnan(nominal), schedule_walls(inputs), nominal)
        for unused in inputs.given.keys() - inputs.used.keys():
            raise InputError(f"{flag(unused)} has no use with --code {self.name} and the other inputs. Leave it out.")
        problem = "a loss needs the wall that it is lost from. Give a nominal thickness, or a size and a schedule."
        inputs.refuse(np.isnan(nominal) & (readings.sign > 0), lambda at: problem)
        _refuse_absurd(inputs, found, nominal)

        def scaled(values: np.ndarray) -> np.ndarray:
            return values if readings.sign < 0 else nominal - values

        stated = inputs.series["required"].to_numpy() if self.limit is None else scaled(readings.limits(self.limit)[0])
        load, own = "pressure" if found.quantity == "pressure" else "liquid head", _source(self.limit)
        walls = pd.DataFrame({load: found.for_load, "structural minimum": found.least, own: stated})
        required, governs = walls.max(axis=1).to_numpy(), walls.idxmax(axis=1).to_numpy()
        table = {"limit": scaled(required), "basis": _bases(found, walls, readings.unit), "governed_by": governs}
        table |= {"rule": found.rules, "needed": required, **self._burst(found)}
        index = pd.Index(inputs.series["name"], name="location")
        return Limits(
            pd.DataFrame(table, index), self.limit, found, self._assumptions(inputs), (*found.checks, *inputs.checks())
        )

    def _burst(self, found: Required) -> dict[str, np.ndarray]:
        """The wall at which the hoop stress reaches the flow stress. A tank's bottom only leaks, when none is left."""
        (model, model_sigma), (strength, strength_sigma), (pressure, pressure_sigma) = self._ratios
        steel = strength * np.nan_to_num(found.yield_stress)
        spread = np.sqrt(model_sigma**2 + pressure_sigma**2 + (strength_sigma * steel / flow_stress(steel)) ** 2)
        return {"burst_wall": pressure * found.hoop_force / (model * flow_stress(steel)), "burst_spread": spread}

    def _assumptions(self, inputs: Inputs) -> dict[str, str]:
        settings, headers = self.settings, inputs.readings.design.headers
        sources = [
            f"{role.replace('_', ' ')} {inputs.given[role] if role in inputs.given else f'from {headers[role]!r}'}"
            for role in inputs.used
            if role in inputs
        ]
        said = {
            "Limits": f"In the style of {self.name.upper()}, which is no claim of compliance: {'; '.join(sources)}.",
            "Leak or burst": "The wall is gone, or its hoop stress reaches the flow stress (yield + 69 MPa) times the "
            "joint factor. Where no yield stress is given, it is the least that the allowable stress implies.",
            "True over predicted burst pressure": settings.model_error,
            "True over specified yield stress": settings.strength_ratio,
            "Greatest over design pressure": settings.pressure_ratio,
        }
        if self.name == "viii-1":
            said["The formula's range"] = f"Pressures up to {settings.thin_wall_limit} S E."
        elif self.name != "api653" and "structural_minimum" not in inputs:
            said["Structural minimum"] = "In the style of API 574, for carbon steel below 205 °C."
        return said


def reserve_of(place: Any) -> Reserve | None:
    """From a row of `Limits.table`."""
    is_known = not np.isnan(getattr(place, "burst_wall", np.nan))
    return Reserve(place.needed, place.burst_wall, place.burst_spread) if is_known else None


Limit = Amount | Code | Limits | None


def limits_of(readings: Readings, limit: Limit) -> Limits:
    if isinstance(limit, Code | Limits):
        return limit.limits(readings) if isinstance(limit, Code) else limit
    values, index = readings.limits(limit), pd.Index(readings.series["name"], name="location")
    source = np.where(np.isnan(values), "", _source(limit))
    table = pd.DataFrame({"limit": values, "basis": source, "governed_by": source, "rule": _USUAL["rule"]}, index)
    said = {
        "Limits": "From the file's own column." if limit is None else f"{limit} at every location, as given.",
        "Leak or burst": "Not worked out, since that needs design data and --code. Passing the limit stands in for it.",
    }
    return Limits(table, limit, None, said)


def _source(limit: Amount | None) -> str:
    return "the file's t-min" if limit is None else "--limit"


def _ratio(name: str, given: Amount) -> tuple[float, float]:
    """Its median and its log deviation."""
    median, sigma = parse_lognormal(given, "unitless", flag(name))
    if not (0.3 <= median <= 3 and sigma < 1):
        raise InputError(f'{flag(name)} is {given}. Give a ratio near one, or such as "lognormal(mean=1.1, cov=0.1)".')
    return median, sigma


def _refuse_absurd(inputs: Inputs, found: Required, nominal: np.ndarray) -> None:
    readings, diameter = inputs.readings, found.symbols["D"][0]
    read = readings.table.groupby("series")["value"].agg(["min", "max"]).loc[inputs.series.index].to_numpy().T
    thinnest, thickest = (read[0], np.fmax(nominal, read[1])) if readings.sign < 0 else (nominal, nominal)
    remedy = "Check the numbers and units of its design data."
    inputs.refuse(
        diameter < 2 * thinnest,
        lambda at: (
            f"a wall of {number(thinnest[at])} mm does not fit a diameter of {number(diameter[at])} mm. {remedy}"
        ),
    )
    inputs.refuse(
        found.for_load > _BEYOND_BELIEF * thickest,
        lambda at: (
            f"it would need {number(found.for_load[at])} mm, but never had over {number(thickest[at])}. {remedy}"
        ),
    )


def _bases(found: Required, walls: pd.DataFrame, unit: Unit) -> list[str]:
    """In words. Most locations share theirs with others."""

    def basis(*values: float) -> str:
        for_load, *others = (f"{each / unit.factor:.4g} {unit.label}" if each > 0 else "" for each in values[:3])
        symbols = zip(found.symbols.items(), values[3:], strict=True)
        shown = ", ".join(f"{name} = {value:.5g} {own[1]}".strip() for (name, own), value in symbols if value >= 0)
        parts = [f"{found.formula}, with {shown}: {for_load or 0}"] if shown else []
        parts += [f"{name}: {wall}" for name, wall in zip(walls.columns[1:], others, strict=True) if wall]
        return f"In the style of {'; '.join(parts) if shown else 'API 653, for a bottom; ' + '; '.join(parts)}"

    table = np.nan_to_num(np.column_stack([walls, *(values for values, _ in found.symbols.values())]), nan=-1)
    distinct, places = np.unique(table, axis=0, return_inverse=True)
    return np.array([basis(*row) for row in distinct], object)[places.ravel()].tolist()
