"""What qualifies a fit and its answers."""
