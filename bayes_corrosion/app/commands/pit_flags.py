"""The flags of the commands about pits under stress."""

from pathlib import Path
from typing import Annotated, Any

from bayes_corrosion.app.commands import flags
from bayes_corrosion.app.commands.flags import text


def normal_stress(more: str) -> Any:
    return text("STRESS", f'The stress along the face, with tension positive, such as "50 MPa". {more}')


def shear_stress(more: str) -> Any:
    return text("STRESS", f'The shear stress, such as "20 MPa". {more}')


def speed(more: str) -> Any:
    return text("RATE", f'How fast an unstressed wall recedes, such as "0.1 mm/y". {more}')


def initial_radius(more: str) -> Any:
    return text("LENGTH", f"The radius of a new pit. {more}")


def thickness(more: str) -> Any:
    return text("LENGTH", f"The plate's thickness. {more}")


def history(more: str = "") -> Any:
    return text("FILE", f"A table of time and stresses, added to the constant ones. {more}".strip())


def steps(more: str) -> Any:
    return text("N", f"Steps of the optimiser. {more}")


NormalStress = Annotated[str | None, normal_stress("[default: 0]")]
ShearStress = Annotated[str | None, shear_stress("[default: 0]")]
History = Annotated[Path | None, history()]
HistoryColumn = Annotated[list[str] | None, flags.columns("time, date, normal_stress, shear_stress")]
HistoryUnit = Annotated[str | None, flags.unit("in a history, the same as --stress-unit")]
StressUnit = Annotated[str | None, text("UNIT", "The unit of the table's stresses: MPa, psi or ksi.")]
StressGain = Annotated[float | None, text("FACTOR", "Multiplies the effect of stress. [default: 1]")]
YieldStress = Annotated[str | None, text("STRESS", "For the stress rule. [default: the material's]")]
Material = Annotated[str | None, text("NAME", "carbon_steel, stainless_304 or aluminium_6061. [default: carbon_steel]")]
Temperature = Annotated[str | None, text("AMOUNT", "In C, F or K. [default: 25 C]")]
Support = Annotated[
    str | None, text("NAME", "uniform stress far from the pit, or a cantilever, which shear bends. [default: uniform]")
]
Thickness = Annotated[str | None, thickness("[default: far thicker than the pit is deep]")]
Overpotential = Annotated[str | None, text("AMOUNT", "Near zero, stress has more effect. [default: 100 mV]")]
Conductivity = Annotated[str | None, text("AMOUNT", 'Of the water, such as "0.03 S/m". Turns on migration.')]
Diffusivity = Annotated[str | None, text("AMOUNT", "Of the metal's ions. [default: 7.19e-10 m2/s; kks 8.5e-10]")]
BulkConcentration = Annotated[str | None, text("AMOUNT", "Of the metal's ions. [default: 1 mol/L]")]
CapillaryLength = Annotated[str | None, text("LENGTH", "A wall of this radius stands still. [default: 0]")]
