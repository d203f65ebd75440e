"""The search for the kernel's hyperparameters, the target's scale and λ."""
