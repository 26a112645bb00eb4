"""Simulation-based calibration of any model."""
