"""Several targets in one model: each has a fit of its own, on a pilot that they may share."""
