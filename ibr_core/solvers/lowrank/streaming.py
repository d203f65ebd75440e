"""Passes over the rows in blocks, so that no n × rank matrix ever exists."""

from collections.abc import Callable, Sequence

import numpy as np

from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import blas_threads_for, map_rows, map_shares, row_blocks
from ibr_core.numerics.progress import Progress, silent
from ibr_core.solvers.evaluator import Basis

# Enough rows for a product of matrices to run at full speed.
PRODUCT_ROWS = 2048
# Above this width BLAS's own threads compute each product, so that no thread needs a matrix of its
# own to sum into.
_WIDEST_THREADED = 1024
_PANEL_COLUMNS = 256


def sum_blocks(function: Callable[[slice], Floats], blocks: Sequence[slice], cells: int) -> Floats:
    def total(share: Sequence[slice]) -> Floats:
        result = function(share[0])
        for block in share[1:]:
            result += function(block)
        return result

    return np.asarray(sum(map_shares(total, blocks, cells)))


def sum_vectors(function: Callable[[slice], Floats], rows: int, width: int) -> Floats:
    """The sum over blocks that fit in cache, for work that is linear in `width`."""
    return sum_blocks(function, row_blocks(rows, width), rows * width)


def product_blocks(rows: int, width: int) -> list[slice]:
    return row_blocks(rows, 1, PRODUCT_ROWS if width > 256 else PRODUCT_ROWS // 4)


def sum_matrices(
    function: Callable[[slice], Floats], rows: int, width: int, progress: Progress = silent
) -> Floats:
    """The sum over blocks tall enough for products, for work that is quadratic in `width`."""
    blocks = product_blocks(rows, width)

    def reported(block: slice) -> Floats:
        progress("decomposing", block.start / rows)
        return function(block)

    with blas_threads_for(rows * width**2):
        return sum_blocks(reported, blocks, rows * width if width <= _WIDEST_THREADED else 0)


def basis_values(basis: Basis, points: Floats) -> Floats:
    if basis.size <= _WIDEST_THREADED:
        return basis.values(points)
    return map_rows(basis.values, points, basis.size)


def times_upper(values: Floats, upper: Floats, out: Floats | None = None) -> Floats:
    """`values @ upper` in half the time, by skipping the zeros below the diagonal."""
    result = np.empty_like(values) if out is None else out
    for start in range(0, len(upper), _PANEL_COLUMNS):
        end = start + _PANEL_COLUMNS
        np.matmul(values[:, :end], upper[:end, start:end], out=result[:, start:end])
    return result
