"""One short router a resource, and nothing else."""
