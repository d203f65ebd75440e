"""The HTTP interface: the routes and what they share, with no SQL and no numerics."""
