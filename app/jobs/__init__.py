"""The worker: it takes fits from the queue and runs them in a child process."""
