"""The studies of the paper, repeated."""
