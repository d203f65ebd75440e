"""Each feature's Shapley value, where a feature that is left out takes a background row's value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.special import comb

from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.numerics.blocks import row_blocks
from ibr_core.reports.explanation.background import Background

# What one explained row may cost, in kernel evaluations and in predictions.
_KERNEL_EVALUATIONS = 2**23
_FEWEST_PREDICTIONS, _MOST_PREDICTIONS = 2**11, 2**13
# With fewer background rows than this, sampled orders make better use of the predictions.
_ENOUGH_ROWS = 128
_FEWEST_ROWS, _MOST_SAMPLED_ROWS = 8, 512
_BATCH_CELLS = 2**20


@dataclass(frozen=True)
class Budget:
    has_every_subset: bool
    background_rows: int

    @classmethod
    def of(cls, features: int, rows: int, cost: int) -> Self:
        """The same for any number of explained rows, so that a row has one explanation."""
        predictions = min(max(_KERNEL_EVALUATIONS // cost, _FEWEST_PREDICTIONS), _MOST_PREDICTIONS)
        has_every_subset = 2**features * min(rows, _ENOUGH_ROWS) <= predictions
        each = 2**features if has_every_subset else 2 * (features + 1)
        most = max(predictions // each, _FEWEST_ROWS)
        return cls(has_every_subset, rows if rows <= most else min(most, _MOST_SAMPLED_ROWS))


@dataclass(frozen=True)
class Mixtures:
    """Rows that are part the explained one and part a background row."""

    background: Floats
    donors: Ints
    """Each mixture's background row."""
    own: Bools
    """(mixtures, features): which features are the explained row's."""
    coefficients: Any
    """(features, mixtures): the Shapley values are these times the mixtures' predictions."""

    def contributions(
        self, predict: Callable[[Floats], Floats], row: Floats, features: Ints
    ) -> Floats:
        """`features` has each column's feature."""
        predictions = [
            predict(np.where(self.own[at][:, features], row, self.background[self.donors[at]]))
            for at in row_blocks(len(self.donors), len(row), _BATCH_CELLS)
        ]
        values = np.concatenate(predictions)
        # Each feature's coefficients sum to zero, so this only spares the digits of an offset.
        return np.asarray(self.coefficients @ (values - values[0]))


def every_subset(background: Background, features: int) -> Mixtures:
    """Shapley's formula itself."""
    subsets = (np.arange(2**features)[:, None] >> np.arange(features) & 1).astype(bool)
    others = subsets.sum(axis=1, keepdims=True) - subsets
    signed = np.where(subsets, 1, -1) / (features * comb(features - 1, others))
    count = len(background.rows)
    return Mixtures(
        background.rows,
        np.arange(count).repeat(len(subsets)),
        np.tile(subsets, (count, 1)),
        np.kron(background.shares, signed.T),
    )


def sampled_orders(background: Background, features: int) -> Mixtures:
    """For each background row, the features join in one random order and in its reverse.

    The two together are exact for that row's effects of single features and of pairs.
    """
    count, steps = len(background.rows), features + 1
    forward = np.random.default_rng(0).permuted(np.tile(np.arange(features), (count, 1)), axis=1)
    places = np.vstack([forward, features - 1 - forward])
    own = places[:, None, :] < np.arange(steps)[:, None]
    before = (steps * np.arange(2 * count)[:, None] + places).ravel()
    shares = np.tile(background.shares / 2, 2).repeat(features)
    joining = np.tile(np.arange(features), 4 * count)
    entries = np.append(shares, -shares), (joining, np.append(before + 1, before))
    return Mixtures(
        background.rows,
        np.tile(np.arange(count), 2).repeat(steps),
        own.reshape(-1, features),
        sparse.csr_array(entries, shape=(features, 2 * count * steps)),
    )
