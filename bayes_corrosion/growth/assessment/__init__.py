"""Rates, lives and flags for each location, from a fit."""
