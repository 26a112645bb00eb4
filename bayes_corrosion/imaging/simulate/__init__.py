"""Synthetic data, for examples, calibration and benchmarks."""
