"""Tables with text, with later rows, or with crossed categories."""
