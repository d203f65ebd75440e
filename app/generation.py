"""The number by which processes of different releases tell whose work they can take on."""

GENERATION = 3
"""Stored with each job and each model's summary. A process takes no work of a later generation.

Raise it in any release whose jobs, training data, summaries or model files the release before
could not read. The first two releases both wrote 1 with their jobs, and nothing in summaries.
"""

GENERATION_KEY = "generation"
"""Where a stored summary holds it."""
