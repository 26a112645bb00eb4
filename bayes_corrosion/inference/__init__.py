"""Sampling and diagnostics that know nothing of corrosion."""
