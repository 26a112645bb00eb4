"""Approximate Bayesian computation. Unknowns move as standard normal scores, which the priors turn into values."""
