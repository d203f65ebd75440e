"""Time zones and public holidays. A moment is a count of days since 1970."""
