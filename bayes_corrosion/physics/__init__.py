"""Pure array functions, in mm, years and MPa. No sampler, plot or file."""

from bayes_corrosion.physics import crack_growth, phase_field

__all__ = ["crack_growth", "phase_field"]
