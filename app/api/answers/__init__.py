"""What the routes send back."""
