"""From river levels to a crack-risk map of a lock gate. See ``docs/miter-gate.md``."""

from typing import TYPE_CHECKING

from bayes_corrosion.core.lazy import on_first_use

if TYPE_CHECKING:
    from bayes_corrosion.gate.fit.gap import GapPosterior as GapPosterior
    from bayes_corrosion.gate.fit.gap import infer_gap
    from bayes_corrosion.gate.fit.risk import risk_map
    from bayes_corrosion.gate.fit.risk_result import RiskMap as RiskMap
    from bayes_corrosion.gate.model.crack_life import GateCracks
    from bayes_corrosion.gate.model.field_surrogate import FieldSurrogate as FieldSurrogate
    from bayes_corrosion.gate.model.field_surrogate import fit_field_surrogate, load_field_surrogate
    from bayes_corrosion.gate.model.histories import stress_histories
    from bayes_corrosion.gate.model.leaf_fields import load_cases, solve_leaf
    from bayes_corrosion.gate.model.pits import GatePits
    from bayes_corrosion.gate.model.section_loss import SectionLoss
    from bayes_corrosion.gate.read.levels import read_levels
    from bayes_corrosion.gate.read.strains import read_strains
    from bayes_corrosion.gate.read.stress_fields import read_stress_fields
    from bayes_corrosion.gate.simulate.water import fit_levels
    from bayes_corrosion.physics.gate.leaf import Leaf
else:
    __getattr__, __dir__ = on_first_use(__name__)

# What users call or build. The types imported above "as" themselves only annotate the layers over this one.
__all__ = [
    "GateCracks",
    "GatePits",
    "Leaf",
    "SectionLoss",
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
