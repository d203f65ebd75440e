"""Child processes, for work that may crash or must be stoppable."""
