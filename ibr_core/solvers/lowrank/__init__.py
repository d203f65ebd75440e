"""Spectra from factors, for tables too long for an n × n matrix."""
