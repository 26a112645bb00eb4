"""Surrogates of a pit's whole shape. See ``docs/pit-surrogates.md``."""
