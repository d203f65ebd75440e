"""Pilot smoothers: coordinates for the columns, and a kernel or spline over them."""
