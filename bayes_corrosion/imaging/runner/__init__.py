"""From a study's settings to its outcome."""
