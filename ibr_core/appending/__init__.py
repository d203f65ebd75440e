"""A model's stored rows and new ones, as one table and one request to fit."""
