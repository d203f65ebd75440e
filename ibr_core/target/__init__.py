"""What is done to the target before it is fitted, and undone in predictions."""
