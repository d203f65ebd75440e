"""Columns that describe the rows, and do not predict: weights, groups, times and counters."""
