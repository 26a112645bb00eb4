"""The studies: their settings, and what they produce."""
