"""The symmetric intervals of a model that was stored in format 1. No new fit gets them."""
