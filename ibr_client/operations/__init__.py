"""Each operation, written once for both clients."""
