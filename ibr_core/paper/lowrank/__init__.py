"""Low-rank factors of the paper's pilots."""
