"""The service as real processes, under load and under faults."""
