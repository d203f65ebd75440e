"""The steps of a fit, in the order that `fitting` takes them."""
