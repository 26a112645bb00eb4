"""One module per kind of study. The command line and TOML files both come through here."""
