"""The transport of a request's body: its size, gzip and forms."""
