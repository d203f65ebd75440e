"""What only model files of format 1 need. No new fit uses it."""
