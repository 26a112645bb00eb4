"""A location's loss against its age: the law, and what has changed since."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from bayes_corrosion.growth.model.troubles import RECOVERY_SIGMA, Change, Renewal

EARLIEST = 1e-9  # keeps logarithms of time finite


class Curve(NamedTuple):
    """All but the ``law`` broadcast against time. A change that the model lacks is None."""

    law: Callable[..., Any]
    arguments: Mapping[str, Any]
    scale: Any
    wall: Any
    circuit: Change | None = None
    own: Change | None = None
    renewal: Renewal | None = None

    def unit_loss(self, xp: Any, time: Any) -> Any:
        """The loss at a rate of one, without what the location's own change adds."""
        age = time
        for change in filter(None, (self.own, self.circuit)):
            age = change.slowed(xp, age)
        loss = self.scale * self.law(xp, xp.maximum(age, EARLIEST), **self.arguments)
        if circuit := self.circuit:  # it may have changed before this part went in
            loss = loss + circuit.amount * (circuit.added(xp, time) - circuit.added(xp, 0.0))
        return loss

    def worn(self, xp: Any, time: Any) -> Any:
        """All that has corroded, at a rate of one."""
        loss = self.unit_loss(xp, time)
        return loss + self.own.amount * self.own.added(xp, time) if self.own else loss

    def recovered(self, xp: Any, rate: Any, time: Any) -> Any:
        """What an unmarked renewal has given back."""
        if not (renewal := self.renewal):
            return 0.0
        return renewal.is_new(time) * renewal.usual_recovery(rate, self.wall) * xp.exp(RECOVERY_SIGMA * renewal.size)
