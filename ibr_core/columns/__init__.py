"""What a table's columns are, and which of them carry information."""
