"""Locations whose futures are known exactly."""

import numpy as np
from scipy import special

from bayes_corrosion.core.units import MILLIMETRE, parse_quantity
from bayes_corrosion.decisions.planning import make_plan
from bayes_corrosion.decisions.predictive_paths import Fleet, PredictivePaths, Subject, times_ahead
from bayes_corrosion.decisions.terms import Terms


def even_normals(count=20_000):
    return special.ndtri((np.arange(count) + 0.5) / count)


def thinning(rates, margin=2.0, name="A", age=20.0, **about):
    def paths(horizon):
        times = times_ahead(age, horizon)
        return PredictivePaths(times, np.outer(rates, times), np.outer(rates, times) - margin)

    return Subject(name=name, paths=paths, age=age, limit=margin, **about)


def fleet_of(*subjects, error=0.1):
    def parse(given, what):
        return parse_quantity(given, ("length",), what)[0]

    return Fleet(subjects=subjects, unit=MILLIMETRE, parse_amount=parse, usual_error=error)


def plan_of(*subjects, error=0.1, max_interval=None, **terms):
    """With no cap unless one is given, as the exact answers have none."""
    return make_plan(fleet_of(*subjects, error=error), Terms.parse(max_interval=max_interval, **terms))
