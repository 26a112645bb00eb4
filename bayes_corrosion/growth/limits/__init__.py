"""Each location's limit and duty, from its design data."""
