"""Plots. Each draws on ``ax``, or on new axes, and returns them."""
