"""Decompositions of a pilot, each a `Spectrum`."""
