"""What the learned pilot's predictions are made of."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ibr_core.auto.kernel.kernel import LearnedKernel
from ibr_core.numerics.arrays import Floats
from ibr_core.numerics.blocks import map_rows
from ibr_core.numerics.caching import PicklesFieldsOnly
from ibr_core.solvers.evaluator import TASK_EVALUATIONS, CentredBasis
from ibr_core.solvers.kernels import Expansion, KernelRows


@dataclass(frozen=True, eq=False)
class LearnedBasis(CentredBasis, PicklesFieldsOnly):
    """The kernel at the centres, then a constant."""

    kernel: LearnedKernel
    centres: Floats
    is_single: bool = False
    """Whether its `function`s may use single precision."""

    @property
    def size(self) -> int:
        return len(self.centres) + 1

    def values(self, points: Floats) -> Floats:
        return np.column_stack([self._against(points), np.ones(len(points))])

    def function(self, coefficients: Floats) -> "LearnedFunction":
        return LearnedFunction(self, coefficients)

    def in_single_precision(self) -> Self | None:
        return replace(self, is_single=True) if self.kernel.form.has_single_precision else None

    @cached_property
    def _against(self) -> KernelRows:
        return self.kernel.against(self.centres)


@dataclass(frozen=True, eq=False)
class LearnedFunction(PicklesFieldsOnly):
    basis: LearnedBasis
    coefficients: Floats

    def __call__(self, points: Floats) -> Floats:
        kernel, (expansion, slopes) = self.basis.kernel, self._terms
        values = map_rows(
            lambda rows: expansion.at(kernel.form.place(rows)) + kernel.explicit(rows) @ slopes,
            points,
            self.basis.size,
            TASK_EVALUATIONS,
        )
        return np.asarray(values + self.coefficients[-1])

    @cached_property
    def _terms(self) -> tuple[Expansion[Any], Floats]:
        kernel, centres, own = self.basis.kernel, self.basis.centres, self.coefficients[:-1]
        expansion = kernel.form.expansion(kernel.form.place(centres), own, self.basis.is_single)
        return expansion, (own.T @ kernel.explicit(centres)).T
