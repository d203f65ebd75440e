"""The one call that every solver ends in."""

import numpy as np

from ibr_core.arrays import Floats
from ibr_core.blocks import blas_threads, cores

# The reduction waits for all its threads at every column. On a small matrix more of them gain
# little, and on a busy machine each wait can cost a whole time slice.
_LARGEST_ON_ONE_THREAD = 600


def eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues, rising, and eigenvectors of a symmetric matrix."""
    with blas_threads(1 if len(matrix) <= _LARGEST_ON_ONE_THREAD else cores()):
        return np.linalg.eigh(matrix)
