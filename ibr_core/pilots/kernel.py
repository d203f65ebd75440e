"""The Nadaraya-Watson pilot: S = D K, where D makes each row sum to one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibr_core.arrays import Floats, Ints
from ibr_core.errors import OptionError
from ibr_core.options import FitOptions
from ibr_core.pilots.bandwidth import Column, bandwidths_for_total
from ibr_core.pilots.coordinates import Coordinates, Scaling
from ibr_core.pilots.kernels import SHAPES, Kernel, KernelRows, NamedKernel

DEFAULT_DF = 1.1
# A smaller row sum has underflowed: the row gets no weights, so it predicts the mean.
_SMALLEST_ROW_SUM = 1e-250


@dataclass(frozen=True, eq=False)
class KernelPilot:
    coordinates: Coordinates
    kernel: Kernel


@dataclass(frozen=True, eq=False)
class KernelBasis:
    """Kernels at the centres, divided by the pilot's row sum, which is `kernels @ mass`."""

    kernel: Kernel
    centres: Floats
    mass: Floats

    @property
    def size(self) -> int:
        return len(self.centres)

    @property
    def compact(self) -> bool:
        return self.kernel.name in SHAPES and SHAPES[self.kernel.name].product

    def design(self, points: Floats) -> Floats:
        values = self._rows(points)
        values *= self._inverse_sums(values)[:, None]
        return values

    def combine(self, points: Floats, coefficients: Floats) -> Floats:
        values = self._rows(points)
        return np.asarray(((values @ coefficients).T * self._inverse_sums(values)).T)

    @cached_property
    def _rows(self) -> KernelRows:
        return self.kernel.against(self.centres)

    def _inverse_sums(self, values: Floats) -> Floats:
        sums = values @ self.mass
        return np.asarray((sums > _SMALLEST_ROW_SUM) / np.maximum(sums, _SMALLEST_ROW_SUM))


def check_lengths(options: FitOptions, columns: int) -> None:
    for name in ("df", "bandwidth"):
        value = getattr(options, name)
        if isinstance(value, list) and len(value) != columns:
            raise OptionError(
                "invalid_option",
                f"Option {name!r} has {len(value)} numbers for {columns} columns; "
                "give one number, or one a column.",
            )


def kernel_pilot(X: Floats, used: Ints, names: Sequence[str], options: FitOptions) -> KernelPilot:
    kernel = options.kernel or "gaussian"
    values = X[:, used]

    def per_column(option: float | list[float]) -> Floats:
        return np.broadcast_to(np.asarray(option, float), X.shape[1])[used]

    if options.bandwidth is not None:
        bandwidth = per_column(options.bandwidth)
    elif options.total_df:
        columns = [Column(X[:, column], names[column], kernel) for column in used]
        bandwidth = bandwidths_for_total(values, columns, kernel, options.total_df)
    else:
        targets = zip(used, per_column(options.df or DEFAULT_DF), strict=True)
        bandwidth = np.array([Column(X[:, j], names[j], kernel).bandwidth(df) for j, df in targets])
    scaling = Scaling(used, np.median(values, axis=0), bandwidth)
    return KernelPilot(scaling, NamedKernel(kernel))
