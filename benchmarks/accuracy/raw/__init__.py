"""`auto` against CatBoost, on tables with their text, dates and blanks."""
