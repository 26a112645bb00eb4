"""Pits under stress: simulate one or a campaign of them, calibrate the solver, or train a surrogate of it."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.physics.phase_field import (
        KKS,
        MATERIALS,
        ButlerVolmer,
        Grains,
        LoadHistory,
        Material,
        Pit,
        Weld,
    )
    from bayes_corrosion.pitting.campaigns.design import Campaign
    from bayes_corrosion.pitting.campaigns.running import run_campaign
    from bayes_corrosion.pitting.campaigns.runs import CampaignRuns as CampaignRuns
    from bayes_corrosion.pitting.campaigns.runs import open_campaign
    from bayes_corrosion.pitting.model.growth import PitGrowth
    from bayes_corrosion.pitting.read import read_pit_depths
    from bayes_corrosion.pitting.shapes.fitting import fit_surrogate
    from bayes_corrosion.pitting.shapes.forecast import ShapeForecast as ShapeForecast
    from bayes_corrosion.pitting.shapes.population import grow_population
    from bayes_corrosion.pitting.shapes.surrogate import ShapeSurrogate as ShapeSurrogate
    from bayes_corrosion.pitting.shapes.surrogate import load_surrogate
    from bayes_corrosion.pitting.simulation.solving import simulate
    from bayes_corrosion.pitting.simulation.sweep import crack_sweep
else:
    __getattr__, __dir__ = on_first_use(__name__)

# What users call or build. The types imported above "as" themselves only annotate the layers over this one.
__all__ = [
    "KKS",
    "MATERIALS",
    "ButlerVolmer",
    "Campaign",
    "Grains",
    "LoadHistory",
    "Material",
    "Pit",
    "PitGrowth",
    "Weld",
    "crack_sweep",
    "fit_surrogate",
    "grow_population",
    "load_surrogate",
    "open_campaign",
    "read_pit_depths",
    "run_campaign",
    "simulate",
]
