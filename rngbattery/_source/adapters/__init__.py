"""Generators that were written with no thought of this package, and shared libraries."""
