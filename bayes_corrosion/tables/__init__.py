"""Cells, headers and dates: what every reader of a table shares."""
