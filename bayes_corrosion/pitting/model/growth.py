"""The solver as a model of measured pit depths."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from bayes_corrosion.core.distributions import Prior, Priors, PriorSpec, lognormal, merge_priors
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.physics.phase_field import ButlerVolmer, Material, Pit
from bayes_corrosion.physics.phase_field.description import Support
from bayes_corrosion.physics.phase_field.validation import require, validate
from bayes_corrosion.pitting.read import PitDepths

if TYPE_CHECKING:
    from bayes_corrosion.pitting.model.likelihood import Likelihood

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
class PitGrowth:
    """Pit depths under constant loads, predicted by the phase-field solver. Pass it to `bayes_corrosion.fit`.

    The unknowns are ``speed``, ``stress_gain``, ``initial_radius``, the log scatter of a reading (``scatter``)
    and that of the speed from pit to pit (``pit_spread``). With one load in the data the gain is held at 1.

    Attributes
    ----------
    priors
        Replacements by name, such as ``{"initial_radius": "0.1 mm"}``, which fixes it.
    material, temperature, kinetics, support, thickness
        As in `Pit`.
    rows
        Of the coarse grid on which the sampler runs. Its error is measured on a fine grid and taken out.
    """

    priors: Mapping[str, PriorSpec] = field(default_factory=dict)
    material: Material = field(default_factory=Material)
    temperature: float = 298.15
    kinetics: ButlerVolmer = field(default_factory=ButlerVolmer)
    support: Support = "uniform"
    thickness: float | None = None
    rows: int = 12

    family: ClassVar[str] = "pit"
    title: ClassVar[str] = "The pit solver"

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

    def bind(self, depths: PitDepths) -> "Likelihood":
        from bayes_corrosion.pitting.model.likelihood import Likelihood

        if not isinstance(depths, PitDepths):
            raise InputError("PitGrowth needs depths with their stresses. Read them with pitting.read_pit_depths.")
        return Likelihood(self, depths)

    def priors_for(self, depths: PitDepths) -> Priors:
        return self.bind(depths).priors

    def to_pymc(self, depths: PitDepths) -> Any:
        """A `pm.Model` with the solver inside it, whose variables are those of a fit's ``idata``."""
        return self.bind(depths).to_pymc()

    def numpyro_model(self, depths: PitDepths) -> Callable[[], None]:
        """The same model for `numpyro.infer.NUTS`."""
        return self.bind(depths).numpyro_model()

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "priors"}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any], priors: Priors) -> "PitGrowth":
        parts = {"material": Material(**saved["material"]), "kinetics": ButlerVolmer(**saved["kinetics"])}
        return cls(priors={name: prior.distribution for name, prior in priors.items()}, **{**saved, **parts})
