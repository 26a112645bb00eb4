"""Pits under stress: simulate one, sweep its crack time over loads, or calibrate the solver to measured depths."""

from bayes_corrosion.physics.phase_field import KKS, MATERIALS, ButlerVolmer, LoadHistory, Material, Pit, Status
from bayes_corrosion.pitting.model import PitGrowth
from bayes_corrosion.pitting.run import PitRun
from bayes_corrosion.pitting.simulation import simulate
from bayes_corrosion.pitting.sweep import crack_sweep
from bayes_corrosion.readings.pit_tables import PitDepths, read_pit_depths

__all__ = [
    "KKS",
    "MATERIALS",
    "ButlerVolmer",
    "LoadHistory",
    "Material",
    "Pit",
    "PitDepths",
    "PitGrowth",
    "PitRun",
    "Status",
    "crack_sweep",
    "read_pit_depths",
    "simulate",
]
