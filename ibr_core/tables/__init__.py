"""Values become cells: a table as it was sent, and the notations of numbers and dates."""
