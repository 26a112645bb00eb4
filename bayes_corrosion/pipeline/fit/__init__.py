"""The answers for a line: forecasts, chances and digs."""
