"""What a Nadaraya-Watson pilot's predictions are made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.numerics.blocks import map_rows
from ibr_core.paper.shapes import SHAPES
from ibr_core.solvers.evaluator import CentredBasis
from ibr_core.solvers.kernels import Kernel, KernelRows


class Functions(Protocol):
    """Functions that span the kernel, exactly or nearly."""

    @property
    def size(self) -> int: ...

    @property
    def compact(self) -> bool:
        """Whether a point within the training range can be beyond every function's reach."""

    @property
    def centres(self) -> Floats: ...

    def values(self, points: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Centres:
    """The kernel, centred on each training row or on each landmark."""

    kernel: Kernel
    centres: Floats

    @property
    def size(self) -> int:
        return len(self.centres)

    @property
    def compact(self) -> bool:
        return self.kernel.name in SHAPES and SHAPES[self.kernel.name].product

    def values(self, points: Floats) -> Floats:
        return self._rows(points)

    def __getstate__(self) -> dict[str, object]:
        """Without the cached closure, which cannot be pickled."""
        return {"kernel": self.kernel, "centres": self.centres}

    @cached_property
    def _rows(self) -> KernelRows:
        return self.kernel.against(self.centres)


@dataclass(frozen=True, eq=False)
class KernelBasis(CentredBasis):
    """The functions, divided by the pilot's row sum, which is `values @ sums_coefficients`."""

    functions: Functions
    sums_coefficients: Floats
    least_sum: float
    """Below this a row's weights fade to nothing, so that it predicts the mean."""

    @property
    def size(self) -> int:
        return self.functions.size

    @property
    def centres(self) -> Floats:  # type: ignore[override]
        return self.functions.centres

    def out_of_reach(self, points: Floats) -> Bools | bool:
        if not self.functions.compact:
            return False
        return np.asarray(
            map_rows(lambda rows: self.values(rows).sum(axis=1), points, self.size) == 0
        )

    def values(self, points: Floats) -> Floats:
        return self.functions.values(points)

    def row_weights(self, values: Floats) -> Floats:
        sums = values @ self.sums_coefficients
        return np.asarray((sums > 0) / np.maximum(sums, self.least_sum))
