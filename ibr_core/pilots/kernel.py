"""The Nadaraya-Watson pilot: S = D K, where D makes each row sum to one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ibr_core.errors import OptionError
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.weighting import counted
from ibr_core.options import FitOptions
from ibr_core.pilots.bandwidth import Column, bandwidths_for_total
from ibr_core.pilots.basis import Basis
from ibr_core.pilots.coordinates import Coordinates, Scaling
from ibr_core.pilots.shapes import SHAPES, Kernel, KernelRows, NamedKernel

DEFAULT_DF = 1.1


@dataclass(frozen=True, eq=False)
class KernelPilot:
    coordinates: Coordinates
    kernel: Kernel


class Functions(Protocol):
    """Functions that span the kernel, exactly or nearly."""

    @property
    def size(self) -> int: ...

    @property
    def compact(self) -> bool: ...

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
class KernelBasis(Basis):
    """The functions, divided by the pilot's row sum, which is `values @ mass`."""

    functions: Functions
    mass: Floats
    least_sum: float
    """Below this a row's weights fade to nothing, so that it predicts the mean."""

    @property
    def size(self) -> int:
        return self.functions.size

    @property
    def compact(self) -> bool:
        return self.functions.compact

    def values(self, points: Floats) -> Floats:
        return self.functions.values(points)

    def row_weights(self, values: Floats) -> Floats:
        sums = values @ self.mass
        return np.asarray((sums > 0) / np.maximum(sums, self.least_sum))


def check_lengths(options: FitOptions, columns: int) -> None:
    for name in ("df", "bandwidth"):
        value = getattr(options, name)
        if isinstance(value, list) and len(value) != columns:
            raise OptionError(
                "invalid_option",
                f"Option {name!r} has {len(value)} numbers for {columns} columns; "
                "give one number, or one a column.",
            )


def kernel_pilot(
    X: Floats, used: Ints, names: Sequence[str], options: FitOptions, weights: Floats | None = None
) -> KernelPilot:
    kernel = options.kernel or "gaussian"
    values = X[:, used]

    def per_column(option: float | list[float]) -> Floats:
        return np.broadcast_to(np.asarray(option, float), X.shape[1])[used]

    if options.bandwidth is not None:
        bandwidth = per_column(options.bandwidth)
    elif options.total_df:
        columns = [Column(X[:, column], names[column], kernel, weights) for column in used]
        bandwidth = bandwidths_for_total(values, columns, kernel, options.total_df, weights)
    else:
        targets = zip(used, per_column(options.df or DEFAULT_DF), strict=True)
        bandwidth = np.array(
            [Column(X[:, j], names[j], kernel, weights).bandwidth(df) for j, df in targets]
        )
    scaling = Scaling(used, np.median(counted(values, weights), axis=0), bandwidth)
    return KernelPilot(scaling, NamedKernel(kernel))
