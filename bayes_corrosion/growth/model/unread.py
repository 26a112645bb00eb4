"""A location that has no readings, foreseen from its covariates and from how the others differ."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import listing
from bayes_corrosion.growth.model import effects, troubles
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.model.problem import Draws, Problem, draw_count
from bayes_corrosion.growth.model.spot import Spot
from bayes_corrosion.growth.read.record import Readings


def with_unread(readings: Readings, places: pd.DataFrame) -> Readings:
    """The same readings, with a user's table of ``places`` as their unread locations."""
    needed = [*readings.covariates, *(["nominal"] if readings.sign < 0 else [])]
    numbers = places.reindex(columns=needed).apply(pd.to_numeric, errors="coerce").astype(float).reset_index(drop=True)
    if lacking := numbers.columns[~np.isfinite(numbers).all()].tolist():
        raise InputError(f"Each place needs a number under {listing(lacking)}. Add the column, or fill it in.")
    names = pd.Series(places.index.map(str))
    if taken := names[names.duplicated() | names.isin(readings.series["name"])].tolist():
        raise InputError(f"The name {taken[0]!r} is taken. Give each place a row label that no location has.")
    labels = places.reindex(columns=["site", "material"]).astype(object).fillna("").astype(str).reset_index(drop=True)
    nominal = numbers.pop("nominal") * readings.unit.factor if readings.sign < 0 else np.nan
    unread = labels.assign(name=names, nominal=nominal, required=np.nan, time=np.nan)
    return replace(readings, unread=unread, unread_covariates=numbers)


def unread_spot(paths: Paths, about: Any, covariates: pd.DataFrame, rng: np.random.Generator) -> Spot:
    """``about`` and ``covariates`` are its rows of `Readings.unread` and `Readings.unread_covariates`.

    It goes in new at its circuit's latest reading, so a change there has reached it, and its own are yet to come.
    """
    problem, draws = paths.problem, paths.draws
    design, size = problem.design, (draw_count(draws), 1)
    has_neighbours, series = about.site in design.first_of_site, design.first_of_site.get(about.site, 0)
    values = problem.at(draws, series) | problem.covariates.for_law(covariates)
    values["offset"] = values["circuit_last"]
    for event in problem.events:
        if event.dimension == "location" or not has_neighbours:
            kind, time, _ = event.unknowns
            values |= {kind: np.array([troubles.STEADY]), time: 0.0}
    for name in problem.varying if design.is_pooled else ():
        mean = np.log(values.get(f"typical_{name}", problem.fixed.get(name, 0.0)) + 1e-300) + np.zeros(size)
        if design.sites and has_neighbours:
            mean = np.log(draws[f"site_{name}"][:, [design.site[series]]])
        elif design.sites:
            mean += values[f"{name}_site_spread"] * effects.draw_site_effects(rng, name, size)
        if name == "rate":
            mean += _shift(problem, draws, values, about.material, covariates, rng)
            values[name] = np.exp(effects.UNUSUAL_RATE.draw(rng, mean, values["rate_spread"], size))
        else:
            values[name] = np.exp(rng.normal(mean, values[f"{name}_spread"], size))
    if design.sign < 0:
        values["start"] = about.nominal * effects.WRONG_NOMINAL.draw(rng, *problem.start_prior(values), size)
    else:
        values["start"] = 0.0
    known = problem.known_path(draws, series)
    return Spot(
        problem, values, known if problem.batches and has_neighbours else known[:, :0], series, 0.0, paths.hazards
    )


def _shift(
    problem: Problem,
    draws: Draws,
    values: dict[str, Any],
    material: str,
    covariates: pd.DataFrame,
    rng: np.random.Generator,
) -> Any:
    """What its material and its covariates add to the log rate."""
    materials, shift = problem.design.materials, np.zeros(1)
    if material in materials:
        shift = np.log(draws["material_factor"][:, [materials.index(material)]])
    elif materials:
        shift = values["rate_material_spread"] * rng.normal(size=(draw_count(draws), 1))
    if problem.covariates.names:
        shift = shift + draws["covariate_effect"] @ problem.covariates.standardised(covariates).T
    return shift
