"""The HTTP service and its worker."""

# Of the service, the library and the client: each one's pyproject.toml reads it here.
__version__ = "0.2.0"
