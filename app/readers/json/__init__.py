"""JSON and JSON Lines, and the shapes that a table takes in them."""
