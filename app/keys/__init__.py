"""What a key may do, and the file of keys, which the API reads and `ibr keys` writes."""
