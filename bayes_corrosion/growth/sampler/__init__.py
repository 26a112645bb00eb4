"""Samples a growth model by its structure: given what they share, circuits are independent, and so are locations."""
