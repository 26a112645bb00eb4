"""The laws by which a crack grows. Where there are several, their rates add up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.lifetime.model.section import Loaded
from bayes_corrosion.lifetime.model.uncertain import Drawer, Uncertain
from bayes_corrosion.physics import crack_growth

#: From the stress intensity for each MPa, as (draw, site), to mm/y.
Rate = Callable[[np.ndarray], np.ndarray]
_FASTEST = 1e-4  # a constant over this is in other units


def _constant(drawer: Drawer, given: Uncertain, what: str, unit: str) -> np.ndarray:
    if np.median(found := drawer(given, "unitless", what)) > _FASTEST:
        raise InputError(f"{what} is about {np.median(found):.3g}. Give it in {unit}, for K in MPa√m.")
    return found


@dataclass(frozen=True, eq=False)
class StressCorrosion:
    """da/dt = ``constant`` × (K − ``threshold``)^``exponent`` under the steady stress, in m/s for K in MPa√m.

    An ``activation_energy`` in J/mol carries the constant from its ``reference_temperature`` to the section's.
    """

    constant: Uncertain
    exponent: Uncertain = 1.16
    threshold: Uncertain = 0
    activation_energy: Uncertain = 0
    reference_temperature: float = 298.15

    def draw(self, drawer: Drawer, section: Loaded) -> Rate:
        if not section.stress.any():
            raise InputError("Stress corrosion needs a steady tension. Give the stress, or leave this law out.")
        law = (
            _constant(drawer, self.constant, "The constant of stress corrosion", "m/s"),
            drawer(self.exponent, "unitless", "The exponent of stress corrosion", True),
            drawer(self.threshold, "stress intensity", "The threshold of stress corrosion", True),
            drawer(self.activation_energy, "unitless", "The activation energy", True),
            section.temperature,
            self.reference_temperature,
        )
        return lambda intensity: crack_growth.stress_corrosion_rate(section.stress * intensity, *law)


@dataclass(frozen=True, eq=False)
class Paris:
    """da/dN = ``constant`` × ΔK^``exponent`` where ΔK is over the ``threshold``, in metres for ΔK in MPa√m.

    The whole of each range counts, compression too, as it does beside a weld.
    """

    constant: Uncertain
    exponent: Uncertain = 3.0
    threshold: Uncertain = 0

    def draw(self, drawer: Drawer, section: Loaded) -> Rate:
        if not section.ranges.size:
            raise InputError("Paris's law needs a load that cycles. Give a stress range, or a history.")
        constant = _constant(drawer, self.constant, "Paris's constant", "metres a cycle")
        exponent = drawer(self.exponent, "unitless", "Paris's exponent")
        threshold = drawer(self.threshold, "stress intensity", "Paris's threshold", True)
        # The ranges ascend, so those over the threshold are the last, and their sum is tabulated.
        each = crack_growth.paris_rate(section.ranges, section.cycles, constant, exponent)
        tails = np.pad(each[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))

        def rate(intensity: np.ndarray) -> np.ndarray:
            least = threshold / intensity
            if len(section.ranges) == 1:
                idle = np.searchsorted(section.ranges[0], least, side="right")
            else:
                idle = (section.ranges <= least).astype(int)
            return np.take_along_axis(tails, idle, axis=1) * intensity**exponent

        return rate
