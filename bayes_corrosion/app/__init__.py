"""The list of studies, and the command line and TOML loader that are made from them."""
