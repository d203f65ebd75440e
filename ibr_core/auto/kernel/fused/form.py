"""The kernel's matrices and predictions, by the fused loop."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.auto.axes.located import LinearForm, LinearForms, Located
from ibr_core.auto.kernel.fused.loops import Loop, loop
from ibr_core.auto.kernel.fused.operands import Hinges
from ibr_core.auto.kernel.weights import ADDITIVE, LEADING, KernelWeights
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import row_blocks

_SINGLE, _DOUBLE = np.dtype(np.float32), np.dtype(np.float64)
# The numbers of a block of rows, which stay in cache while every tile passes them.
_BLOCK_CELLS = 2**15
_CACHE_LINE = 64


@dataclass(frozen=True, eq=False)
class Pass:
    """One way to run the loop: for sums or for a matrix, in either precision."""

    weights: KernelWeights
    dtype: np.dtype
    sums: bool
    is_whole: bool = False
    """If not, the additive part has only its codes, as the rest of it is summed beforehand."""

    def rows(self, located: Located, codes: Floats) -> np.ndarray:
        return np.ascontiguousarray(self._numbers(located, codes, are_rows=True).T)

    def tiles(self, located: Located, codes: Floats) -> np.ndarray:
        return self.tiled(self._numbers(located, codes, are_rows=False))

    def tiled(self, columns: np.ndarray) -> np.ndarray:
        """From (columns, centres) to (tiles, columns, lanes), filled up with zeros."""
        lanes, (count, centres) = self._loop.lanes, columns.shape
        padded = np.zeros((count, centres + -centres % lanes), self.dtype)
        padded[:, :centres] = columns
        # A vector that straddles two cache lines takes twice as long to load.
        space = np.empty(padded.size + _CACHE_LINE, self.dtype)
        start = -space.ctypes.data % _CACHE_LINE // space.itemsize
        tiles = space[start : start + padded.size].reshape(-1, count, lanes)
        tiles[:] = padded.reshape(count, -1, lanes).swapaxes(0, 1)
        return tiles

    def run(
        self, rows: np.ndarray, tiles: np.ndarray, coefficients: np.ndarray, out: Floats, width: int
    ) -> None:
        """`out` has `width` numbers for each row."""
        sizes, run = self._sizes.copy(), self._loop.run
        sizes[1:5] = rows.shape[1], *tiles.shape[:2], width
        for block in row_blocks(len(rows), rows.shape[1], _BLOCK_CELLS):
            sizes[0] = block.stop - block.start
            run(
                sizes, self._constants, rows[block], tiles, coefficients, out[block.start * width :]
            )

    def matrix(self, rows: np.ndarray, tiles: np.ndarray, centres: int) -> np.ndarray:
        values = np.empty(len(rows) * centres + tiles.shape[2], self.dtype)
        self.run(rows, tiles, tiles, values, centres)
        return values[: len(rows) * centres].reshape(len(rows), centres)

    @property
    def _loop(self) -> Loop:
        return loop(self.weights.distance_names, self.dtype, self.sums)

    def _numbers(self, located: Located, codes: Floats, are_rows: bool) -> np.ndarray:
        weights, no_offset = self.weights, np.zeros((1, len(located)))
        numbers = [codes]
        for at, hinges in enumerate(self._hinges):
            kept = self._kept[at]
            if hinges:
                of = hinges.of_rows if are_rows else hinges.of_centres
                numbers += of(located, kept)
            elif weights.parts[at].is_warped:
                numbers += [no_offset, weights.mixed(weights.warp(located, at).T, at).T[kept]]
            else:
                numbers.append(no_offset)
        if self.is_whole:
            numbers.append(
                weights.scales[ADDITIVE, weights.ramps.steps.stop :, None] * located.curves()
            )
        return np.concatenate(numbers, dtype=self.dtype)

    @cached_property
    def _hinges(self) -> list[Hinges | None]:
        ramps, squares = self.weights.ramps, self.weights.scales[:, self.weights.ramps.steps] ** 2
        of_distances = [
            None if part.is_warped else Hinges(ramps, squares[at], is_distance=True)
            for at, part in enumerate(self.weights.distance_parts)
        ]
        return [*of_distances, Hinges(ramps, squares[ADDITIVE], False) if self.is_whole else None]

    @cached_property
    def _kept(self) -> list[Ints]:
        """For each part, its coordinates if it warps and else its axes, less the pruned."""
        weights, ramps = self.weights, self.weights.ramps
        of_coordinates = ramps.feature_axes[ramps.warpable][ramps.coordinates]
        kept = []
        for at, part in enumerate(weights.parts):
            axes = of_coordinates if part.is_warped else np.arange(len(ramps.kinds))
            # Mixing fills an empty coordinate with shares of the others.
            pruned = () if at == LEADING else weights.pruned_axes(at)
            kept.append(np.flatnonzero(~np.isin(axes, pruned)))
        return kept

    @cached_property
    def _sizes(self) -> Ints:
        ramps, codes = self.weights.ramps, self.weights.code_weights.shape[1]
        cycles = len(ramps.kinds) - ramps.measures
        counts = np.array([[len(kept), len(kept), 2 * cycles] for kept in self._kept])
        counts[ADDITIVE, 2] += len(ramps.centre) - ramps.steps.stop
        counts[ADDITIVE] *= self.is_whole
        return np.append([0, 0, 0, 0, 0, codes], counts).astype(np.int64)

    @cached_property
    def _constants(self) -> np.ndarray:
        heights = np.append(self.weights.heights, 1)
        return np.ascontiguousarray(
            np.column_stack([heights, self.weights.code_weights]), self.dtype
        )


class Spots:
    """Some points, with what each `Pass` has derived from them so far."""

    def __init__(self, located: Located, codes: Floats) -> None:
        self.located, self.codes = located, codes
        self._rows: dict[Pass, np.ndarray] = {}
        self._tiles: dict[Pass, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.located)

    def rows(self, way: Pass) -> np.ndarray:
        if way not in self._rows:
            self._rows[way] = way.rows(self.located, self.codes)
        return self._rows[way]

    def tiles(self, way: Pass) -> np.ndarray:
        if way not in self._tiles:
            self._tiles[way] = way.tiles(self.located, self.codes)
        return self._tiles[way]


@dataclass(frozen=True, eq=False)
class FusedExpansion:
    way: Pass
    tiles: np.ndarray
    coefficients: np.ndarray
    additive: LinearForm

    def at(self, rows: Spots) -> Floats:
        values = self.additive.at(rows.located)
        self.way.run(rows.rows(self.way), self.tiles, self.coefficients, values, 1)
        return values


@dataclass(frozen=True, eq=False)
class FusedExpansions:
    """For (centres, m) coefficients: each kernel value is computed once, and serves all m."""

    way: Pass
    tiles: np.ndarray
    coefficients: Floats
    additive: LinearForms

    def at(self, rows: Spots) -> Floats:
        values, numbers = self.additive.at(rows.located), rows.rows(self.way)
        for block in row_blocks(len(rows), centres := len(self.coefficients)):
            matrix = self.way.matrix(numbers[block], self.tiles, centres)
            values[block] += matrix.astype(_DOUBLE, copy=False) @ self.coefficients
        return values


class Fused:
    has_single_precision = True

    def __init__(self, weights: KernelWeights) -> None:
        self._weights, self._whole = weights, Pass(weights, _DOUBLE, sums=False, is_whole=True)
        self._partial = {
            (dtype is _SINGLE, sums): Pass(weights, dtype, sums)
            for dtype in (_SINGLE, _DOUBLE)
            for sums in (True, False)
        }

    def place(self, points: Floats) -> Spots:
        return Spots(Located.of(self._weights.ramps, points), self._weights.codes(points))

    def between(self, left: Spots, right: Spots) -> Floats:
        return self._whole.matrix(left.rows(self._whole), right.tiles(self._whole), len(right))

    def among(self, placed: Spots) -> Floats:
        return self.between(placed, placed)

    def expansion(
        self, centres: Spots, coefficients: Floats, is_single: bool
    ) -> FusedExpansion | FusedExpansions:
        way = self._partial[is_single, coefficients.ndim == 1]
        if way.sums:
            additive = self._additive(centres, coefficients)
            return FusedExpansion(way, centres.tiles(way), way.tiled(coefficients[None]), additive)
        forms = LinearForms([self._additive(centres, each) for each in coefficients.T])
        return FusedExpansions(way, centres.tiles(way), coefficients, forms)

    def _additive(self, centres: Spots, coefficients: Floats) -> LinearForm:
        totals = centres.located.weighted_total(coefficients)
        return LinearForm.of(self._weights.ramps, self._weights.scales[ADDITIVE] ** 2 * totals)
