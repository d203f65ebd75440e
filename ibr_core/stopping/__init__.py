"""Choosing k: the criteria, held-out errors, and the bounds of the search."""
