"""The learned kernel: its parts, its plain definition and its quick form."""
