"""The solver run over a design, into a store that survives being stopped. See ``docs/campaigns.md``."""
