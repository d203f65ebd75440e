"""Bytes become a `Table`. `formats.read_body` picks the reader.

A thread does not protect the event loop from a C call that holds the interpreter's lock. Parsing
JSON is such a call, and so are collecting and freeing the millions of objects that it makes. So, in
training and prediction alike:

- JSON is parsed 64 kB at a time. A long array stays text until it is read, and each piece then
  becomes numpy columns at once.
- CSV is parsed by polars, which releases the lock; other passes over the text go 1 MB at a time.
  Irregular CSV goes through Python's `csv` module, which is slower.
- The API freezes its start-up objects out of garbage collection, and switches threads every 0.5 ms.
"""
