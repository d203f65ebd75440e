"""Arrays, blocks, threads and searches: tools that know nothing of the method."""
