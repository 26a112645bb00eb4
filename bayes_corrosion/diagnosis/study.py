"""The ``diagnose`` study: from a series of inspections to when pits start, how they grow, and a forecast."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_corrosion.core.checks import Check, by_file
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.study import OneOrMany, Share
from bayes_corrosion.core.units import Kind, parse_quantity, parse_unit
from bayes_corrosion.diagnosis import report as diagnosis
from bayes_corrosion.diagnosis.checks.forecast import forecast_checks
from bayes_corrosion.diagnosis.fit.posterior import method_named
from bayes_corrosion.diagnosis.fit.result import require_load, thickness_and_area
from bayes_corrosion.diagnosis.model.process import PitProcess
from bayes_corrosion.diagnosis.read import Inspections, read_inspections
from bayes_corrosion.imaging import report as images
from bayes_corrosion.imaging.study.detect import DetectorSettings, with_units
from bayes_corrosion.inference.fitting import fit
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.study import Amount, ModelStudy, ages, estimate_of, extrapolation_check
from bayes_corrosion.physics.phase_field import LoadHistory
from bayes_corrosion.pitting.read import read_loads
from bayes_corrosion.pitting.study.settings import MetalSettings, quantity

_ESTIMATES, _CHANCES, _MOST_TIMES = (
    ("count", "width", "deepest"),
    ("perforation", "cracking", "cracking_if_weaker"),
    100,
)


class DiagnoseStudy(ModelStudy, DetectorSettings):
    method: str = "abc"
    max_simulations: int | None = None
    site_density: Amount | None = None
    separate_patches: bool = False
    unit: str | None = None
    patch_area: Amount | None = None
    detection_limit: Amount | None = None
    sizing_error: Share | None = None
    horizon: Amount | None = None
    at: OneOrMany[Amount] = Field(default_factory=list)
    thickness: Amount | None = None
    forecast_area: Amount | None = None
    initial_radius: Amount = 0
    normal_stress: Amount = 0
    shear_stress: Amount = 0
    history: Path | None = None
    stress_unit: str | None = None
    stress_gain: float = 1.0
    material: str = "carbon_steel"
    yield_stress: Amount | None = None
    temperature: Amount = "25 C"

    heading = "Pitting diagnosis and prognosis"
    caveat = (
        "A photograph shows a pit's mouth. Depths, perforation and cracking rest on the modelled shape, and a narrow "
        "or undercut pit is deeper."
    )
    example = (
        "synthetic_pit_images",
        "photographs, made with a shape of 2, a scale of 4 years and a speed of 0.15 mm/y",
        {
            "site_density": "10 per cm2",
            "initial_radius": "0.1 mm",
            "normal_stress": "105 MPa",
            "thickness": "3 mm",
        },
    )

    def _amount(self, name: str, kind: Kind) -> float | None:
        return None if getattr(self, name) is None else quantity(name, getattr(self, name), kind)

    def _model(self) -> tuple[PitProcess, list[Check]]:
        metal = MetalSettings(**self.model_dump(include={"material", "yield_stress", "temperature"})).metal()
        history, priors = None, dict(self.prior)
        checks: tuple[Check, ...] = ()
        if self.history is not None:
            options = self.model_dump(include={"date_order", "decimal", "encoding"})
            loads, own = read_loads(self.history, options, self.time_unit, self.stress_unit)
            checks = by_file([(self.history.name, own)])
            history = LoadHistory(**{name: values.to_numpy() for name, values in loads.items()})
        if self.site_density is not None:
            if "site_density" in priors:
                raise InputError("--site-density and --prior site_density set the same thing. Give one of them.")
            priors["site_density"] = _per_square_metre(self.site_density)
        model = PitProcess(
            priors=priors,
            initial_radius=quantity("initial_radius", self.initial_radius, "length"),
            history=history,
            stress_gain=self.stress_gain,
            normal_stress=quantity("normal_stress", self.normal_stress, "stress"),
            shear_stress=quantity("shear_stress", self.shear_stress, "stress"),
            **{name: metal[name] for name in ("material", "temperature")},
        )
        return model, list(checks)

    def _read(self, path: Path, progress: bool) -> Inspections:
        pixel_size, options = None, self.reading_options("crop", "unit", "sizing_error", "separate_patches")
        if self.unit is not None:
            parse_unit(self.unit, ("length",), "--unit")
        if (self.pixel_size, self.known_length, self.known_pixels) != (None, None, None):
            scale, unit = self.scale()
            pixel_size = f"{scale / unit.factor!r} {unit.label}"
        return read_inspections(
            path,
            pixel_size,
            detector=self.chosen_detector(),
            area=self._amount("patch_area", "area"),
            detection_limit=self._amount("detection_limit", "length"),
            progress=progress,
            **options,
        )

    def _options(self) -> dict[str, Any]:
        """ABC has no chains, and makes as many draws as they would."""
        options = self.model_dump(include={"seed", "draws", "chains", "method", "max_simulations"})
        if method_named(self.method) != "nuts":
            options["draws"] = (options["draws"] or 500) * (options.pop("chains") or 2)
        return options

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        (model, loaded), options = self._model(), self._options()
        case: dict[str, Any] = {
            "thickness": self._amount("thickness", "length"),
            "area": self._amount("forecast_area", "area"),
        }
        data = self._read(path, progress)
        if self.site_density is not None and not data.has_area:
            raise InputError("--site-density needs the area that was inspected. Give --patch-area.")
        last, (thickness, area) = data.table["time"].max(), thickness_and_area(case["thickness"], case["area"], data)
        known = np.inf if model.history is None else np.max(model.history.time)
        end, asked = ages(last, last if self.horizon is None else self.horizon, self.at)
        end = asked[-1] if len(asked) else end if self.horizon is not None else max(min(end, known), last)
        if len(asked) > _MOST_TIMES or not end > 0:
            raise InputError(f"--at takes up to {_MOST_TIMES} ages, of which one must be after zero. Change it.")
        require_load(model, end)
        found = fit(model, data, progress=progress, **options)
        drawn = np.linspace(0, end, 21)
        times = asked if len(asked) else drawn[2::2]
        curves = [found.forecast(np.union1d(drawn, times), prior=prior, **case) for prior in (False, True)]
        forecast, prior = (each.loc[times] for each in curves)
        checks += [*loaded, *found.checks, *forecast_checks(model, forecast, thickness)]
        checks += extrapolation_check(end, last, "pits keep their speed")
        unit, unknowns = data.units["length"], found.table[list(INTERVAL)].copy()
        unknowns.loc["speed"] /= unit.factor
        per = found.priors["site_density"].unit
        results = {
            "units": {
                "time": "years",
                "length": unit.label,
                "speed": f"{unit.label}/y",
                "site_density": per,
                "area": "m²",
            },
            "method": found.method,
            **{name: estimate_of(row) for name, row in unknowns.iterrows()},
            "area": area if data.has_area else None,
            "forecast": _records(forecast, unit.factor),
            "prior_forecast": _records(prior, unit.factor),
            "inspections": data.table[["image", "patch", "time", "pits"]].to_dict("records"),
        }
        verdict, summary = (
            diagnosis.verdict(found, forecast, area, thickness, checks),
            diagnosis.forecast_table(forecast, unit),
        )
        files = {"forecast": _in_unit(forecast, unit), "prior_forecast": _in_unit(prior, unit), "pits": _pits(data)}
        sections = diagnosis.sections(found, curves[0], curves[1], summary)
        ranking = Ranking(data, {model.name: found}, pd.DataFrame({"weight": [1.0]}, [model.name]), ())
        pf_now = curves[0].loc[:last, ["perforation", "cracking"]].fillna(0).to_numpy().max()
        outcome = self.outcome(data, (found, ranking), verdict, summary, results, checks, files, sections, (), pf_now)
        return replace(outcome, files={**outcome.files, **images.overlay_files(data.detections)})

    def sampling_note(self, fit: Any) -> str:
        name = {"abc": "Sequential ABC", "two_stage": "Two-stage rejection ABC"}.get(fit.method)
        return f"{name}, {fit.sampling.draws} draws, seed {self.seed}" if name else super().sampling_note(fit)


def _per_square_metre(given: Amount) -> float:
    found = re.fullmatch(r"\s*([\d.,e+-]+)\s*(?:sites|pits)?\s*(?:/|per)\s*(\D.*)", str(given), re.I)
    if not found:
        raise InputError(f'--site-density: cannot read {given!r}. Give a number to an area, such as "10 per cm2".')
    one = parse_quantity(f"1 {found[2]}", ("area",), "--site-density")[0]
    return parse_quantity(f"{found[1]} m2", ("area",), "--site-density")[0] / one


def _records(forecast: pd.DataFrame, factor: float) -> list[dict[str, Any]]:
    return [
        {"time": time, **row[list(_CHANCES)], "seen_depth": row["seen_depth"] / factor}
        | {name: estimate_of(row / (1 if name == "count" else factor), f"{name}_") for name in _ESTIMATES}
        for time, row in forecast.iterrows()
    ]


def _in_unit(forecast: pd.DataFrame, unit: Any) -> pd.DataFrame:
    lengths = [name for name in forecast if name.startswith(("width", "deepest", "seen"))]
    table = forecast.assign(**(forecast[lengths] / unit.factor)).reset_index()
    return table.rename(columns={"time": "time (years)"} | {name: f"{name} ({unit.label})" for name in lengths})


def _pits(data: Inspections) -> pd.DataFrame:
    """A row for each pit. That of a series of images can be corrected, and given to ``diagnose`` again."""
    unit = data.units["length"]
    table = data.table.assign(diameter=[each / unit.factor for each in data.diameters]).explode("diameter")
    table = table.assign(
        pixel_size=table["pixel_size"] / unit.factor, diameter=table["diameter"].astype(float).fillna(0)
    )
    unknown = ["pits", *["area"] * (not data.has_area), *["pixel_size"] * bool(data.response.least)]
    return with_units(table.drop(columns=unknown), unit)
