"""The growth laws, one to a file."""
