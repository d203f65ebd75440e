"""Parquet and xlsx: formats whose size in memory is known only once they are read."""
