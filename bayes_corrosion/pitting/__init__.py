"""Pits under stress: simulate one or a campaign of them, calibrate the solver, or train a surrogate of it."""

from bayes_corrosion.physics.phase_field import KKS, MATERIALS, ButlerVolmer, LoadHistory, Material, Pit, Status
from bayes_corrosion.pitting.campaigns.design import Campaign
from bayes_corrosion.pitting.campaigns.running import run_campaign
from bayes_corrosion.pitting.campaigns.runs import CampaignRuns, open_campaign
from bayes_corrosion.pitting.model import PitGrowth
from bayes_corrosion.pitting.population import PitPopulation, grow_population
from bayes_corrosion.pitting.run import PitRun
from bayes_corrosion.pitting.shapes.fitting import fit_surrogate
from bayes_corrosion.pitting.shapes.forecast import ShapeForecast
from bayes_corrosion.pitting.shapes.surrogate import ShapeSurrogate, load_surrogate
from bayes_corrosion.pitting.simulation import simulate
from bayes_corrosion.pitting.sweep import crack_sweep
from bayes_corrosion.readings.pit_tables import PitDepths, read_pit_depths

__all__ = [
    "KKS",
    "MATERIALS",
    "ButlerVolmer",
    "Campaign",
    "CampaignRuns",
    "LoadHistory",
    "Material",
    "Pit",
    "PitDepths",
    "PitGrowth",
    "PitPopulation",
    "PitRun",
    "ShapeForecast",
    "ShapeSurrogate",
    "Status",
    "crack_sweep",
    "fit_surrogate",
    "grow_population",
    "load_surrogate",
    "open_campaign",
    "read_pit_depths",
    "run_campaign",
    "simulate",
]
