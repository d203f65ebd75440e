"""Text in any encoding, and the delimited tables in it."""
