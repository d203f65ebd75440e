"""`auto` against a Gaussian process and LightGBM, on public tables."""
