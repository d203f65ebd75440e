"""How one value is written as text: a number, its unit, a date or a time."""
