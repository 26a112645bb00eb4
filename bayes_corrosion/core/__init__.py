"""Units, priors, checks, errors, files and the base of every study."""
