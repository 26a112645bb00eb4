"""The quantiles that make an estimate: a median with a central 90% interval."""

INTERVAL = {"median": 0.5, "low": 0.05, "high": 0.95}
LEVELS = list(INTERVAL.values())
