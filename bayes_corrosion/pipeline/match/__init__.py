"""Which rows of the runs are the same weld, and the same feature."""
