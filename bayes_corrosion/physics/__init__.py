"""Pure array functions, in mm, years and MPa. No sampler, plot or file."""

from bayes_corrosion.physics import phase_field

__all__ = ["phase_field"]
