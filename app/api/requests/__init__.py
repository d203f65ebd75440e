"""What a request asks for: its query string and its body, checked and read."""
