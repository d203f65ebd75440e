"""Rows as the kernel's parts take them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ibr_core.auto.axes.ramps import Ramps
from ibr_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Inputs:
    features: Floats
    """(rows, features), of the measures and cycles."""
    codes: Floats
    """(codes, rows)."""
    terms: tuple[Floats, ...]
    """(rows, slots) for each of the first codes, which are the terms of texts."""

    @classmethod
    def of(cls, points: Floats, ramps: Ramps, slots: tuple[int, ...]) -> Self:
        axes, terms = points.shape[1] - sum(slots), []
        if slots:
            terms = np.hsplit(points[:, axes:], np.cumsum(slots)[:-1])
        return cls(ramps.features(points), points[:, len(ramps.kinds) : axes].T, tuple(terms))

    def take(self, rows: Ints) -> Self:
        terms = tuple(each[rows] for each in self.terms)
        return replace(self, features=self.features[rows], codes=self.codes[:, rows], terms=terms)
