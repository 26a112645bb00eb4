"""What a chain holds. Effects are in units of their spread, so every prior is about one unit wide."""

import numpy as np

from bayes_corrosion.growth.model.gamma_problem import GammaProblem
from bayes_corrosion.growth.model.problem import Problem
from bayes_corrosion.growth.sampler.batch_effects import BatchEffects
from bayes_corrosion.growth.sampler.slots import Slots
from bayes_corrosion.inference.hamiltonian import State
from bayes_corrosion.inference.unconstrained import Unconstrained


class Coordinates:
    """Each group of continuous coordinates maps a posterior's name to its size."""

    def __init__(self, problem: Problem) -> None:
        self.problem, design = problem, problem.design
        count, coords = len(design.names), problem.coords
        self.slots = Slots(design.series, count)
        # A lone location's rate is its own, and so follows its changes as a pooled one does.
        has_own_rates = design.is_pooled or (count == 1 and problem.priors["rate"].distribution.family == "lognormal")
        self.scalars = {
            name: Unconstrained(prior)
            for name, prior in problem.priors.items()
            if not prior.is_fixed and (name != "rate" or design.is_pooled or not has_own_rates)
        }

        def sized(*names: tuple[str, bool]) -> dict[str, int]:
            return {name: len(coords[problem.dimension(name) or ""]) for name, is_present in names if is_present}

        self.shared = dict.fromkeys(map(self.stored, self.scalars), 1) | sized(
            ("campaign_error", problem.has_biases),
            ("covariate_effect", bool(problem.covariates.names)),
            ("material_factor", bool(design.materials)),
        )
        self.of_sites = sized(*((f"site_{name}", bool(design.sites)) for name in problem.varying))
        self.of_batches = sized(("departure", bool(problem.batches)))
        #: No reading bears on these, so they are drawn afresh.
        self.splits = sized(("batch_error", problem.has("batch_scatter")))
        self.batch_effects = BatchEffects(problem.batches) if problem.batches else None
        self.shapes = sized(*((name, design.is_pooled) for name in problem.model.varying))
        self.steps = sized(("loss", isinstance(problem, GammaProblem)))
        #: Standard scores of conditional posteriors.
        self.scores = sized(("rate", has_own_rates), ("start", design.has_start))
        self.own_events = [event for event in problem.events if event.dimension == "location"]
        self.scores |= {event.unknowns[-1]: count for event in self.own_events}

    def stored(self, prior: str) -> str:
        return f"typical_{prior}" if prior in self.problem.varying else prior

    def value(self, state: State, prior: str) -> np.ndarray:
        """Of a scalar, as (chain, 1)."""
        if prior in self.problem.fixed:
            return np.full((1, 1), self.problem.fixed[prior])
        return self.scalars[prior].value(np, state[self.stored(prior)])

    def untroubled(self, chains: int) -> State:
        """Every effect at zero, and nothing amiss."""
        problem, design = self.problem, self.problem.design
        sizes = self.shared | self.of_sites | self.of_batches | self.splits | self.shapes | self.steps | self.scores
        state, count = {name: np.zeros((chains, size)) for name, size in sizes.items()}, len(design.names)
        for event in problem.events:
            size = chains, len(design.records(event.dimension)[0])
            blank: list[np.ndarray] = [np.full(size, each) for each in (np.int8(0), 0.5, 0.0)]
            state |= dict(zip(event.unknowns, blank, strict=True))
        for name, shape, is_present in (
            ("is_unusual", (count,), design.is_pooled),
            ("is_nominal_wrong", (count,), bool(design.has_nominal.any())),
            ("is_outlier", self.slots.reading.shape, problem.has("outlier_share")),
        ):
            if is_present:
                state[name] = np.zeros((chains, *shape), dtype=bool)
        return state
