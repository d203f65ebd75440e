"""The steps of a fit that both recipes share."""
