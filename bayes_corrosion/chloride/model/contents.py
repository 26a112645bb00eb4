"""Chloride by mass of binder, by mass of concrete, or per volume. One becomes another only by a stated mix."""

from dataclasses import dataclass, field

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.phrases import number
from bayes_corrosion.core.units import CONTENTS, Kind, Unit, parse_quantity

#: For each basis: its label, a usual surface content by the sea, and a usual threshold for plain steel.
USUAL: dict[Kind, tuple[str, float, float | None]] = {
    "% binder": ("% binder", 2.5, 0.6),
    "% concrete": ("% concrete", 0.4, 0.05),
    "density": ("kg/m3", 9.0, 1.2),
    "unitless": ("%", 1.0, None),
}
_FLAGS: dict[Kind, str] = {"% binder": "--binder-content", "% concrete": "--concrete-density"}


@dataclass
class Converter:
    """Reads contents onto the basis of the cores' ``unit``, and notes each assumption in ``checks``."""

    unit: Unit
    binder_content: str | None = None
    concrete_density: str | None = None
    checks: list[Check] = field(default_factory=list)

    def __call__(self, given: str | float, what: str) -> float:
        value, typed = parse_quantity(given, CONTENTS, what, self.unit)
        own = self.unit.kind
        if typed.kind == own or value == 0:
            return value
        if typed.kind == "unitless" and own in _FLAGS:
            self._note("warning", f"{what} {given} does not say of what, and was taken as {own}, as the cores are.")
            return value
        if "unitless" in (typed.kind, own):
            raise InputError(
                f"{what} is in {typed.label} and the cores are in {self.unit.label}, but a plain % does not say of "
                "what. Write '% binder' or '% concrete' (for the cores, with --unit)."
            )
        converted = value * self._per_volume(typed.kind, what, typed) / self._per_volume(own, what, typed)
        self._note(
            "ok", f"{what} {given} is {number(converted / self.unit.factor)} {self.unit.label}, by the mix given."
        )
        return converted

    def _note(self, status: str, message: str) -> None:
        check = Check("basis", "ok" if status == "ok" else "warning", message)
        self.checks += [check] if check not in self.checks else []

    def _per_volume(self, kind: Kind, what: str, typed: Unit) -> float:
        """The kg/m³ in one unit of a basis."""
        if kind == "density":
            return 1.0
        given = self.binder_content if kind == "% binder" else self.concrete_density
        if given is None:
            raise InputError(
                f"{what} is in {typed.label} and the cores are in {self.unit.label}. Give it in {self.unit.label}, or "
                f'give {_FLAGS[kind]}, such as "{350 if kind == "% binder" else 2300} kg/m3".'
            )
        if not 50 <= (mass := parse_quantity(given, ("density",), _FLAGS[kind])[0]) <= 7000:
            raise InputError(
                f"{_FLAGS[kind]} is {given}, which no concrete has. Give it per volume of concrete, as in kg/m3."
            )
        return mass / 100
