"""The coded training data, and the ways to it from a table, an array or a stored model."""
