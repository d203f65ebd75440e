"""From columns to the axes and features that the learned kernel weighs."""
