"""From river levels to a crack-risk map of a lock gate. See ``docs/miter-gate.md``."""

from bayes_corrosion.gate.field_surrogate import FieldSurrogate, fit_field_surrogate, load_field_surrogate
from bayes_corrosion.gate.gap import GapPosterior, infer_gap
from bayes_corrosion.gate.histories import StressHistories, stress_histories
from bayes_corrosion.gate.leaf_fields import load_cases, solve_leaf
from bayes_corrosion.gate.pits import GatePits
from bayes_corrosion.gate.risk import risk_map
from bayes_corrosion.gate.risk_result import RiskMap
from bayes_corrosion.gate.water import LevelModel, fit_levels
from bayes_corrosion.physics.gate.leaf import Leaf
from bayes_corrosion.readings.levels import Levels, read_levels
from bayes_corrosion.readings.strains import Strains, read_strains
from bayes_corrosion.readings.stress_fields import StressFields, read_stress_fields

__all__ = [
    "FieldSurrogate",
    "GapPosterior",
    "GatePits",
    "Leaf",
    "LevelModel",
    "Levels",
    "RiskMap",
    "Strains",
    "StressFields",
    "StressHistories",
    "fit_field_surrogate",
    "fit_levels",
    "infer_gap",
    "load_cases",
    "load_field_surrogate",
    "read_levels",
    "read_strains",
    "read_stress_fields",
    "risk_map",
    "solve_leaf",
    "stress_histories",
]
