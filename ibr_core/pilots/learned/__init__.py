"""The pilot of `smoother=auto`: warps and a kernel learned by marginal likelihood."""
