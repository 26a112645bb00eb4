"""One growth law a file, with its formula and priors."""
