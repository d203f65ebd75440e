"""The one call that every solver ends in."""

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import blas_threads_for


def eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues, rising, and eigenvectors of a symmetric matrix."""
    with blas_threads_for(len(matrix) ** 3):
        return np.linalg.eigh(matrix)
