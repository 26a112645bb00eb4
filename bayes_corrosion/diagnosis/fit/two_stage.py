"""The method of Qian's thesis: rejection on the counts, then on the densities of the diameters. Every pit is taken
to be seen at its true size."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.diagnosis.model.growth import Growth
from bayes_corrosion.diagnosis.model.observation import ObservationModel, by_stage, views_of
from bayes_corrosion.diagnosis.read.record import Inspections
from bayes_corrosion.imaging.model.response import Response
from bayes_corrosion.inference import Simulator
from bayes_corrosion.inference.abc.settings import AbcSampling

_CLASSES, _MOST_SIMULATIONS = 64, 1_000_000
_PERFECT = Response((1e-9, 1.0), (1.0, 1.0), (0.0, 0.0), (0.0, 0.0), "nothing")


@dataclass(frozen=True)
class TwoStage:
    """``keep`` is the share of draws that each stage keeps. The defaults are the thesis's."""

    seed: int = 0
    draws: int = 1000
    keep: tuple[float, float] = (0.5, 0.4)

    def __post_init__(self) -> None:
        AbcSampling(self.seed, self.draws, max_simulations=_MOST_SIMULATIONS)
        keep = np.asarray(self.keep, float)
        if keep.shape != (2,) or not ((keep > 0) & (keep <= 1)).all() or self.draws > _MOST_SIMULATIONS * keep.prod():
            raise InputError(
                f"keep takes two shares up to 1, which leave the draws from {_MOST_SIMULATIONS:,} or fewer."
            )
        object.__setattr__(self, "keep", tuple(keep.tolist()))


def two_stage(
    inspections: Inspections, growth: Growth, priors: Priors, settings: TwoStage, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    stages = by_stage(inspections)
    steps = [2 * each.max(initial=inspections.table["pixel_size"].max()) / _CLASSES for each in stages]
    edges = [np.log(step * np.arange(1, _CLASSES)) for step in steps]
    observation = ObservationModel(views_of(replace(inspections, response=_PERFECT)), edges, _PERFECT, growth)
    observed = observation.observed(inspections)

    def densities(counts: np.ndarray, stage: int) -> np.ndarray:
        """Gaussian kernels, as wide as Scott's rule says for the observed pits."""
        own, sizes = counts[..., observation.columns(stage)].astype(float), stages[stage]
        smooth = ndimage.gaussian_filter1d(own, max(sizes.std() * len(sizes) ** -0.2 / steps[stage], 0.5))
        return smooth / np.maximum(own.sum(axis=-1, keepdims=True), 1)

    def distances(rng: np.random.Generator, **values: np.ndarray) -> np.ndarray:
        counts, seen = observation.simulate(rng, **values), [stage for stage, each in enumerate(stages) if len(each)]
        by_size = sum(np.abs(densities(counts, stage) - densities(observed, stage)).sum(axis=1) for stage in seen)
        by_count = np.abs(observation.stage_totals(counts - observed)).sum(axis=1)
        return np.column_stack([by_count, by_size + 0 * by_count])

    simulator = Simulator(distances, priors)
    scores = rng.standard_normal((round(settings.draws / np.prod(settings.keep)), len(simulator.free)))
    for stage, kept in enumerate((round(settings.draws / settings.keep[1]), settings.draws)):
        scores = rng.permutation(scores[np.argsort(simulator.run(scores, rng)[:, stage], kind="stable")[:kept]])
    return {name: each for name, each in simulator.values(scores).items() if name in simulator.free}
