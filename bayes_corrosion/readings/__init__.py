"""The only code that parses a user's table."""

from bayes_corrosion.readings.reader import read_readings
from bayes_corrosion.readings.record import Readings

__all__ = ["Readings", "read_readings"]
