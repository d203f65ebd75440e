"""Bytes become a `Table`. `formats.read_body` picks the reader."""
