"""Which rows of a text file or a sheet are its header, its data, and neither."""
