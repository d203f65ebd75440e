"""Keeping a learned kernel when rows are appended."""
