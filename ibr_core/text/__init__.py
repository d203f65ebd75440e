"""What is read out of a text: its words, and the numbers among them."""
