"""Synthetic cores."""

from dataclasses import replace

import numpy as np

from bayes_corrosion.chloride.model.profiles import ProfileProblem
from bayes_corrosion.chloride.read import Cores
from bayes_corrosion.inference.model import Values


def simulate_cores(problem: ProfileProblem, values: Values, rng: np.random.Generator) -> Cores:
    """A deep slice may come out below zero, as the likelihood allows."""
    table = problem.readings.table
    contents = problem.profile(np, values, problem.cores.index.get_indexer(table["core"]), table["depth"].to_numpy())[0]
    contents[problem.is_used] = problem.replicate(values, rng)[0]
    return replace(problem.readings, table=table.assign(chloride=contents))
