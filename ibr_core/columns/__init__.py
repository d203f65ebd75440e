"""One module for each kind of column, and the schema that holds a table's columns."""
