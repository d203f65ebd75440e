"""The pilot of `smoother=auto`: columns → axes → ramps → a kernel, learned by likelihood."""
