"""Errors on rows that a fit has not seen, for every k at once."""
