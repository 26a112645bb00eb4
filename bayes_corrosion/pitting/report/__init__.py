"""The wording and sections of the reports."""
