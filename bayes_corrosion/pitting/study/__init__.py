"""The settings of the studies of pits under stress."""
