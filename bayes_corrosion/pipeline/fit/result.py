"""What `assess` returns, in the units of the listing and of the pressure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.intervals import INTERVAL, LEVELS
from bayes_corrosion.core.units import MILLIMETRE, Unit
from bayes_corrosion.pipeline.fit.digs import KILOMETRE, plan_digs
from bayes_corrosion.pipeline.fit.futures import MODES
from bayes_corrosion.pipeline.fit.pressures import METHODS
from bayes_corrosion.pipeline.fit.trend import Trend
from bayes_corrosion.pipeline.match.line import Line
from bayes_corrosion.pipeline.model.assumptions import Assumptions, allowed_bursts
from bayes_corrosion.pipeline.model.growth import Tool
from bayes_corrosion.tables import dates

_LEAST_CHANCE = 1e-12


class Grown(NamedTuple):
    """By feature, as `Futures.of` gives them; and by joint, the ``readings`` of a new run."""

    times: np.ndarray
    depths: np.ndarray
    rates: np.ndarray
    modes: np.ndarray
    beyond: np.ndarray
    readings: np.ndarray
    trend: Trend
    length_rates: np.ndarray
    tools: list[Tool]
    wall: float


@dataclass(frozen=True, eq=False, repr=False)
class Integrity(Checked):
    """A line's answers. Depths are in % of wall, times in years from the last run, and the rest in ``units``.

    Attributes
    ----------
    runs, features
        A row for each. A feature's chances are by the next run.
    forecast
        By ``joint`` and ``time``: the deepest reading of a new run, and the chance of each mode by then.
    kilometres
        Each mode's expected failures in each year, if nothing is dug.
    digs
        By joint, most urgent first, with the ``allowed_pressure`` until each is repaired.
    next_run
        Its ``years``, ``date`` and what it is ``set_by``.
    line
        The matched runs. ``line.rows()`` says what became of every row.
    """

    line: Line
    runs: pd.DataFrame
    features: pd.DataFrame
    forecast: pd.DataFrame
    kilometres: pd.DataFrame
    digs: pd.DataFrame
    next_run: dict
    allowed_pressure: float
    pressure_limit: float
    #: An estimate of the line's mean growth in depth, in % of wall a year.
    rate: dict[str, float]
    #: Draws of the line's mean growth in depth and in length, in mm/y.
    rates: pd.DataFrame
    targets: dict[str, float]
    criteria: pd.DataFrame
    assumed: Assumptions
    units: dict[str, Unit]
    checks: tuple[Check, ...]

    def __repr__(self) -> str:
        return self._text(
            f"{len(self.digs):,} digs, and the next run in {self.next_run['years']:g} years", str(self.digs.head(10))
        )

    def _repr_html_(self) -> str:
        return self._html(self.digs.head(20))


def _estimate(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {prefix + name: values[..., at] for at, name in enumerate(INTERVAL)}


def _chances(modes: np.ndarray) -> dict[str, np.ndarray]:
    small, large, rupture = np.moveaxis(np.maximum(modes, _LEAST_CHANCE), -1, 0)
    return {"leak_pf": small, "burst_pf": np.minimum(large + rupture, 1), "large_leak_pf": large, "rupture_pf": rupture}


def _first_in_joint(modes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Its features compete too: each step's chance is shared among the modes as their hazards are."""
    failed = np.nansum(modes, axis=2).clip(0, 1 - 1e-9)
    steps = np.add.reduceat(np.diff(modes, axis=1, prepend=0), starts)
    first = np.diff(-np.expm1(np.add.reduceat(np.log1p(-failed), starts)), axis=1, prepend=0)
    return np.cumsum(steps * (first / (np.nansum(steps, axis=2) + 1e-300))[..., None], axis=1)


def tabulate(
    line: Line,
    features: pd.DataFrame,
    grown: Grown,
    criteria: pd.DataFrame,
    assumed: Assumptions,
    checks: tuple[Check, ...],
) -> Integrity:
    latest, typed = line.runs[-1], {name: unit for run in line.runs for name, unit in run.units.items()}
    units = {
        "distance": typed.get("distance") or typed["joint_length"],
        "length": typed.get("length", MILLIMETRE),
        "pressure": assumed.pressure_unit or typed.get("pressure") or Unit("MPa", "stress", 1.0),
    }
    along, size, pressure = (unit.factor for unit in units.values())
    starts = np.flatnonzero(np.diff(features["joint"], prepend=-1))
    joints, by_joint = line.joints.iloc[features["joint"].iloc[starts]], _first_in_joint(grown.modes, starts)
    whole = np.searchsorted(grown.times, np.arange(np.ceil(assumed.max_interval) + 1))
    # What may be through the wall already counts in the first year.
    yearly = np.diff(by_joint[:, whole[1:]], axis=1, prepend=0)
    usual = allowed_bursts(features["pressure"].max(), features["diameter"].max(), assumed.population)
    targets = {"leak": assumed.leak_target, "burst": float(assumed.burst_target or usual)}
    by_kind = np.stack([yearly[..., 0], yearly[..., 1:].sum(axis=2)], axis=2)
    digs, interval, set_by = plan_digs(features, joints, by_kind, np.array([*targets.values()]), criteria, assumed)

    def date(years: float) -> str:
        return dates.to_date(round(latest.time + years, 8)) if latest.is_dated and np.isfinite(years) else ""

    digs = digs.assign(distance=digs["distance"] / along, allowed_pressure=digs["allowed_pressure"] / pressure)
    digs.insert(2, "date", [date(each) for each in digs["due"]])
    is_active = features["repair"] == ""
    least = (
        np.minimum(assumed.design_factor * features["cluster_pressure"], features["pressure"])[is_active].min()
        / pressure
    )
    names, asked = line.joints["joint"].to_numpy(), np.searchsorted(grown.times, assumed.times)
    table = pd.DataFrame(
        {
            "joint": names[features["joint"]],
            "distance": features["distance"] / along,
            "from_weld": (features["distance"] - line.joints["distance"].to_numpy()[features["joint"]]) / along,
            **{name: features[name] for name in ("clock", "status", "repair", "depth")},
            **{name: features[name] / size for name in ("length", "width", "wall")},
            "cluster": features["cluster"],
            **_estimate("depth_", grown.depths),
            **_estimate("rate_", grown.rates),
            "hand_rate": _hand_rates(line),
            **{name: features[name] / pressure for name in (*METHODS, "cluster_pressure")},
            **_chances(grown.modes[:, np.searchsorted(grown.times, np.ceil(interval))]),
        }
    ).set_axis(pd.RangeIndex(1, len(features) + 1, name="feature"))
    forecast = {"joint": joints["joint"].to_numpy()[:, None], "time": assumed.times}
    forecast |= _estimate("", grown.readings) | _chances(by_joint[:, asked])
    stretches, places = np.unique(joints["distance"] // KILOMETRE, return_index=True)
    kilometres = {"kilometre": stretches.astype(int)[:, None], "year": np.arange(1, yearly.shape[1] + 1)}
    kilometres |= dict(zip(MODES, np.moveaxis(np.add.reduceat(yearly, places), 2, 0), strict=True))
    runs = pd.DataFrame(
        {
            "date": [run.date for run in line.runs],
            "features": [len(run.features) for run in line.runs],
            **_estimate("bias_", np.quantile(grown.trend.biases, LEVELS, axis=0).T),
            "scatter": [tool.scatter for tool in grown.tools],
            "threshold": [tool.threshold + 0.5 for tool in grown.tools],
            "clock_offset": line.clock_offsets,
        },
        pd.Index([run.name for run in line.runs], name="run"),
    )
    return Integrity(
        line,
        runs,
        table,
        _long(forecast),
        _long(kilometres),
        digs.set_index("joint"),
        {"years": interval, "date": date(interval) or None, "set_by": set_by},
        float(np.fmin(least, digs["allowed_pressure"].min())),
        float(features["pressure"].max() / pressure),
        dict(zip(INTERVAL, np.quantile(grown.trend.rate, LEVELS).tolist(), strict=True)),
        pd.DataFrame({"depth": grown.trend.rate * grown.wall / 100, "length": grown.length_rates}),
        targets,
        criteria,
        assumed,
        units,
        checks,
    )


def _long(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: each.ravel() for name, each in zip(columns, np.broadcast_arrays(*columns.values()), strict=True)}
    )


def _hand_rates(line: Line) -> pd.Series:
    """From pit to pit, over the last two runs that reported it. It may be negative."""
    seen = (
        line.links.join(line.sightings[["run", "depth"]], on="sighting")
        .groupby(["feature", "run"])["depth"]
        .max()
        .reset_index()
    )
    seen["time"] = np.array([run.time for run in line.runs])[seen["run"]]
    steps = seen.groupby("feature")[["depth", "time"]].diff()
    return (steps["depth"] / steps["time"]).groupby(seen["feature"]).last()
