"""From a posterior to what an engineer decides on."""

from bayes_corrosion.decisions.costs import Costs, Technique
from bayes_corrosion.decisions.deadline import latest_inspection
from bayes_corrosion.decisions.plan import Plan

__all__ = ["Costs", "Plan", "Technique", "latest_inspection"]
