"""The container's limit on memory, and the defaults that follow it."""
