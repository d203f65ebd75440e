"""Measurements too long for the test suite. Run each as `make benchmark NAME=...`."""
