"""The kernel in one compiled loop, which keeps each pair's distances in registers."""
