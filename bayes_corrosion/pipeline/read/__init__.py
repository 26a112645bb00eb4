"""Vendors' listings, as runs."""
