"""The loop itself. `operands` prepares what it reads, and says why that gives the kernel.

It takes one row and a vector of centres at a time. For each part it adds up these terms, of which
a distance part then takes its formula:

    an offset       a + b
    gaps            (a - b)²
    hinges          w min(b, low) + w' min(b, high)
    products        a b
    codes           w where a ≠ b, or in the additive part where a = b

Here b is the centre's, and all else the row's. The arguments, in order:

    sizes           rows, numbers a row, tiles, columns a tile, centres, codes;
                    then for each part its gaps, hinges and products
    weights         for each part: its height, and its weight for each code
    rows            (rows, numbers): the codes, then each part's terms
    tiles           (tiles, columns, lanes): the same for the centres
    coefficients    (tiles, lanes), if the loop sums
    out             (rows,) to add the sums to; or else (rows, centres), with a vector to spare
"""

from dataclasses import dataclass

import numpy as np

from ibr_core.auto.kernel.parts import DISTANCE_PARTS, Additive, DistancePart, Part
from ibr_core.numerics.simd import Array, Function, Index, Vector


def write_loop(distance_names: tuple[str, ...], dtype: np.dtype, sums: bool) -> Function:
    code = Function(dtype, [np.int64, dtype, dtype, dtype, dtype, np.float64 if sums else dtype])
    sizes, weights, rows, tiles, coefficients, out = code.arguments
    parts = [*(DISTANCE_PARTS[name] for name in distance_names), Additive()]
    row_count, numbers, tile_count, columns, centres, codes, *counts = (
        (sizes + at).index() for at in range(6 + 3 * len(parts))
    )
    with code.loop(tile_count) as step:
        # The last tile's spare lanes spill into the next row, so that tile goes first.
        tile = tile_count - 1 - step
        with code.loop(row_count) as row:
            pair = _Pair(code, rows + row * numbers, tiles + tile * columns * code.lanes)
            values, terms = code.vector(-0.0), pair.after(codes, codes)
            for at, part in enumerate(parts):
                own = weights + (codes + 1) * at
                total, terms = terms.added_up(part, *counts[3 * at : 3 * at + 3])
                total = pair.with_codes(total, part, codes, own + 1)
                if isinstance(part, DistancePart):
                    total = own.broadcast() * part.formula(total)
                values = values + total
            if sums:
                (out + row).increase((values * (coefficients + tile * code.lanes).vector()).total())
            else:
                (out + row * centres + tile * code.lanes).store(values)
    return code


@dataclass(frozen=True)
class _Pair:
    """A place among a row's numbers, and the one that goes with it among a tile's columns."""

    code: Function
    row: Array
    tile: Array

    def ours(self, at: Index | int) -> Vector:
        return (self.row + at).broadcast()

    def theirs(self, at: Index | int) -> Vector:
        return (self.tile + at * self.code.lanes).vector()

    def after(self, numbers: Index | int, columns: Index | int) -> "_Pair":
        return _Pair(self.code, self.row + numbers, self.tile + columns * self.code.lanes)

    def added_up(
        self, part: Part, gaps: Index, hinges: Index, products: Index
    ) -> tuple[Vector, "_Pair"]:
        """A part's terms, and the place after them."""
        fold, total, terms = self.code.fold, self.ours(0) + self.theirs(0), self.after(1, 1)
        if part.is_warped:
            return fold(gaps, total, terms._with_gap), terms.after(gaps, gaps)
        total, terms = fold(hinges, total, terms._with_hinge), terms.after(hinges * 4, hinges)
        return fold(products, total, terms._with_product), terms.after(products, products)

    def with_codes(self, total: Vector, part: Part, codes: Index, weights: Array) -> Vector:
        relation = "!=" if isinstance(part, DistancePart) else "=="

        def step(total: Vector, at: Index) -> Vector:
            raised = total + (weights + at).broadcast()
            return self.theirs(at).choose(relation, self.ours(at), raised, total)

        return self.code.fold(codes, total, step)

    def _with_gap(self, total: Vector, at: Index) -> Vector:
        gap = self.ours(at) - self.theirs(at)
        return total + gap * gap

    def _with_hinge(self, total: Vector, at: Index) -> Vector:
        theirs = self.theirs(at)
        low, high, of_low, of_high = (self.ours(at * 4 + place) for place in range(4))
        return total + of_low * theirs.minimum(low) + of_high * theirs.minimum(high)

    def _with_product(self, total: Vector, at: Index) -> Vector:
        return total + self.ours(at) * self.theirs(at)
