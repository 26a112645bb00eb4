"""Whether the answers can be believed."""
