"""Honest errors, and confidence and prediction intervals."""
