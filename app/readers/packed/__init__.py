"""Parquet, workbooks and archives: their size in memory is known only once they are read."""
