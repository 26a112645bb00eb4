"""Sampling and its checks, for any model. `Simulator` describes one that has no likelihood, for ABC."""

from bayes_corrosion.inference.abc.simulator import Simulator

__all__ = ["Simulator"]
