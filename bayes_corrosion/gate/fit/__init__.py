"""The result and its answers."""
