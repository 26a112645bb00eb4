"""The posterior of a pitting surface, and its prognosis."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import duration
from bayes_corrosion.core.progress import progress_bar
from bayes_corrosion.core.units import MILLIMETRE, parse_quantity, parse_times
from bayes_corrosion.core.versions import versions
from bayes_corrosion.diagnosis.checks import fit as fit_checks
from bayes_corrosion.diagnosis.checks.forecast import depth_check, least_depth_of_seen, widest_pit_check
from bayes_corrosion.diagnosis.fit import posterior
from bayes_corrosion.diagnosis.fit.trial import ProcessTrial
from bayes_corrosion.diagnosis.fit.two_stage import TwoStage
from bayes_corrosion.diagnosis.model import prognosis
from bayes_corrosion.diagnosis.model.growth import Growth, learn_growth
from bayes_corrosion.diagnosis.model.observation import ObservationModel
from bayes_corrosion.diagnosis.model.process import PitProcess
from bayes_corrosion.diagnosis.read.record import SQUARE_METRE, Inspections
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.abc.settings import AbcSampling
from bayes_corrosion.inference.draws import all_draws, draw_priors, one_chain
from bayes_corrosion.inference.model import thinned
from bayes_corrosion.inference.posterior import Tabulated
from bayes_corrosion.inference.sensitivity import conflict_check
from bayes_corrosion.inference.settings import Sampling, generator

_PRIOR_DRAWS = 200
_FORECAST_DRAWS = 1000


class DiagnosisFit(Tabulated):
    """`diagnosis.PitProcess` fitted to inspections."""

    family = "diagnosis"
    format_version = 2  # its material has a length
    model: PitProcess
    readings: Inspections
    restore_readings = Inspections.from_dict
    restore_model = PitProcess.from_dict

    @classmethod
    def of(cls, model: PitProcess, readings: Any, progress: bool, keywords: Mapping[str, Any]) -> Self:
        inspections = _as_inspections(readings, progress)
        priors, settings = model.priors_for(inspections), posterior.settings_from(keywords, inspections)
        rng = generator(settings.seed)
        with progress_bar("Learning growth from the solver", progress and model.is_loaded):
            growth, solved = learn_growth(
                model, posterior.rough_speed(inspections, priors), inspections.table["time"].max()
            )
        observation = ObservationModel.of(inspections, growth)
        groups, sampled = posterior.sample(observation, inspections, priors, settings, rng, progress)
        draws, observed = all_draws(groups["posterior"], priors), observation.observed(inspections)
        replicates = observation.simulate(rng, **{name: draws[name] for name in priors})
        shape = [groups["posterior"].sizes[name] for name in ("chain", "draw")]
        prior = draw_priors(priors, _PRIOR_DRAWS, before := generator(settings.seed, 7))
        groups |= {
            "prior": one_chain({name: prior[name] for name in priors if not priors[name].is_fixed}),
            "prior_predictive": one_chain({"pits": observation.simulate(before, **prior)}, "size_class"),
            "posterior_predictive": xr.Dataset(
                {"pits": (("chain", "draw", "size_class"), replicates.reshape(*shape, -1))},
                {name: groups["posterior"][name] for name in ("chain", "draw")},
            ),
            "observed_data": xr.Dataset({"pits": ("size_class", observed)}),
            "constant_data": xr.Dataset(
                {name: ("size_class", each.to_numpy()) for name, each in observation.classes.items()}
            ),
            **({} if growth.ratios is None else {"growth_surrogate": growth.ratios}),
        }
        checks: list[Check] = [
            *inspections.checks,
            *solved,
            *sampled,
            fit_checks.predictive_check(observation, replicates, observed),
            fit_checks.identifiability_check(draws, priors),
            conflict_check(draws, priors),
            widest_pit_check(thinned({name: draws[name] for name in priors}, _FORECAST_DRAWS), growth, inspections),
            depth_check(model),
        ]
        return cls(model, inspections, priors, compat.to_idata(groups), tuple(checks), settings, versions())

    @classmethod
    def trial(cls, model: PitProcess, readings: Any, keywords: Mapping[str, Any]) -> ProcessTrial:
        return ProcessTrial(model, _as_inspections(readings), keywords)

    @staticmethod
    def restore_sampling(saved: Mapping[str, Any]) -> Any:
        return (TwoStage if "keep" in saved else Sampling if "chains" in saved else AbcSampling)(**saved)

    @property
    def method(self) -> str:
        return {AbcSampling: "abc", Sampling: "nuts", TwoStage: "two_stage"}[type(self.sampling)]

    @cached_property
    def growth(self) -> Growth:
        """It is for plots and studies, and may change between releases."""
        return Growth(self.model.initial_radius, compat.groups_of(self.idata).get("growth_surrogate"))

    def forecast(
        self, at: Any, *, thickness: str | float | None = None, area: str | float | None = None, prior: bool = False
    ) -> pd.DataFrame:
        """For other metal like that inspected, at ages in years. Pits too small to see are included.

        The columns are the median, low and high of the ``count``, of one pit's ``width`` and of the ``deepest`` pit,
        in mm; and the chances of any ``perforation``, given a thickness, and of any ``cracking``, under a load.
        ``cracking_if_weaker`` is for a yield stress 10% lower. ``seen_depth`` is the least depth, by then, of the
        widest pit that was seen.

        Parameters
        ----------
        thickness, area
            Plain numbers are mm and m². The area is by default that of all the patches.
        prior
            Forecast from the priors alone.
        """
        times, seed = parse_times(at, "at"), self.sampling.seed
        require_load(self.model, times.max())
        thickness, extent = thickness_and_area(thickness, area, self.readings)
        draws = {name: self.draws[name] for name in self.priors}
        if prior:
            draws = {
                name: each.quantile(generator(seed, 3, at).uniform(size=_FORECAST_DRAWS))
                for at, (name, each) in enumerate(self.priors.items())
            }
        draws = thinned(draws, _FORECAST_DRAWS)
        found = prognosis.forecast(draws, self.model, self.growth, times, extent, thickness, generator(seed, 2))
        return found.assign(seen_depth=np.nan if prior else least_depth_of_seen(self.growth, self.readings, times))


def require_load(model: PitProcess, time: float) -> None:
    if model.history is not None and time > (end := float(np.max(model.history.time))) * (1 + 1e-9):
        raise InputError(f"The load history ends at {duration(end)}. Extend it, or shorten the forecast (--horizon).")


def thickness_and_area(thickness: Any, area: Any, inspections: Inspections) -> tuple[float | None, float]:
    if area is not None and not inspections.has_area:
        raise InputError("A forecast for another area needs the area that was inspected. Give --patch-area.")
    thickness = None if thickness is None else parse_quantity(thickness, ("length",), "--thickness", MILLIMETRE)[0]
    extent = (
        inspections.usual_area if area is None else parse_quantity(area, ("area",), "--forecast-area", SQUARE_METRE)[0]
    )
    if not extent > 0 or not (thickness is None or thickness > 0):
        raise InputError("The thickness and the area of a forecast must be above zero. Correct them.")
    return thickness, extent


def _as_inspections(given: Any, progress: bool | None = None) -> Inspections:
    if isinstance(given, Inspections):
        return given
    from bayes_corrosion.diagnosis.read.reader import read_inspections  # needs the libraries for images

    return read_inspections(given, progress=progress)
