"""The metal, plate and priors under which the solver is fitted to pit depths."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_corrosion.core.distributions import Prior, PriorSpec, lognormal, merge_priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.physics.phase_field import ButlerVolmer, Material, Pit
from bayes_corrosion.physics.phase_field.description import Support
from bayes_corrosion.physics.phase_field.validation import require, validate

DEFAULT_PRIORS = (
    Prior(
        "speed", lognormal(median=0.3, sigma=2), "mm/y", "Pits grow at 0.01 mm/y in mild water and 10 in strong brine."
    ),
    Prior(
        "stress_gain",
        lognormal(median=1, sigma=1),
        "",
        "Thermodynamics gives 1; plastic strain can raise it several times.",
    ),
    Prior(
        "initial_radius",
        lognormal(median=0.05, sigma=1.5),
        "mm",
        "From an inclusion of microns to a flaw of half a mm.",
    ),
    Prior("scatter", lognormal(median=0.05, sigma=1), "", "A depth gauge is good to between 1% and 25% of a pit."),
    Prior(
        "pit_spread", lognormal(median=0.15, sigma=1), "", "Pits on one plate differ in speed by 3% to a factor of two."
    ),
)


@dataclass(frozen=True, kw_only=True)
class PitSetting:
    """The fields of `PitGrowth`, which describes them."""

    priors: Mapping[str, PriorSpec] = field(default_factory=dict)
    material: Material = field(default_factory=Material)
    temperature: float = 298.15
    kinetics: ButlerVolmer = field(default_factory=ButlerVolmer)
    support: Support = "uniform"
    thickness: float | None = None
    rows: int = 12

    def __post_init__(self) -> None:
        if not isinstance(self.kinetics, ButlerVolmer):
            raise InputError(
                "Only the Butler–Volmer kinetics can be calibrated: a pit under diffusion control has no speed."
            )
        require("number of rows", self.rows, low=10, high=65, closed=True)
        validate(self.pit(speed=1.0, duration=1.0, initial_radius=min(1.0, (self.thickness or 2) / 2)))
        merge_priors(DEFAULT_PRIORS, self.priors)

    def pit(self, **values: Any) -> Pit:
        """A pit in this model's metal and plate."""
        names = "material", "temperature", "kinetics", "support", "thickness"
        return Pit(**{name: getattr(self, name) for name in names} | values)
