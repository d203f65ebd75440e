"""The default recipe: a kernel that is learned from the table."""
