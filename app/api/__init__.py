"""The HTTP interface: one router a resource, with no SQL and no numerics."""
