"""Priors and likelihood."""
