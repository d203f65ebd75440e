"""A text as a sparse vector of unit length: the TF-IDF of its words.

The inner product of two such vectors says how far two texts agree, from 0 to 1. The kernel uses it
where it uses equality for a category.

A point holds a vector in a fixed number of *slots*. Each has one term: its bucket's number, plus
half of its weight as the fraction. Words are hashed into buckets, so no vocabulary is stored, and
a word that only appended rows have still counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Self
from zlib import crc32

import numpy as np
from scipy import sparse

from ibr_core.auto import tuning
from ibr_core.format_constants import TERM_BUCKETS
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.numerics.blocks import row_blocks
from ibr_core.text.packing import unpack
from ibr_core.text.words import words_of


@dataclass(frozen=True, eq=False)
class Terms:
    """How the texts of one column become vectors."""

    column: int
    stop: int
    """The packed text is in the columns from `column` up to this one."""
    slots: int
    buckets: Ints
    """Those that several training texts have, sorted."""
    rarities: Floats
    """The inverse document frequency of each, and last that of any other bucket."""

    @classmethod
    def of(cls, X: Floats, column: int, stop: int) -> Self:
        texts = unpack(X[:, column:stop])[0]
        owners, buckets, _ = _counted(texts)
        buckets, having = np.unique(buckets, return_counts=True)
        rarities = 1 + np.log((1 + len(texts)) / (1 + np.append(having[having > 1], 1)))
        slots = int(np.clip(1.25 * np.bincount(owners).max(), *tuning.TERM_SLOTS))
        return cls(column, stop, slots, buckets[having > 1], rarities)

    def apply(self, X: Floats) -> Floats:
        """(rows, slots)."""
        slots = np.empty((len(X), self.slots))
        for rows in row_blocks(len(X), self.stop - self.column, 2**19):
            texts, positions = unpack(X[rows, self.column : self.stop])
            slots[rows] = self._vectors(texts)[positions]
        return slots

    def _vectors(self, texts: Sequence[str]) -> Floats:
        owners, buckets, counts = _counted(texts)
        at = np.searchsorted(self.buckets, buckets)
        is_known = self._padded[at] == buckets
        weights = (1 + np.log(counts)) * self.rarities[np.where(is_known, at, -1)]
        # A long text keeps the terms that other texts have, the heaviest first.
        order = np.lexsort([-weights * is_known, owners])
        places = np.arange(len(order)) - np.searchsorted(owners, owners)
        kept, places = order[places < self.slots], places[places < self.slots]
        owners, buckets, weights = owners[kept], buckets[kept], weights[kept]
        slots = np.zeros((len(texts), self.slots))
        lengths = np.sqrt(np.bincount(owners, weights**2))
        slots[owners, places] = buckets + weights / lengths[owners] / 2
        return slots

    @cached_property
    def _padded(self) -> Ints:
        return np.append(self.buckets, -1)


def as_sparse(slots: Floats, dtype: np.dtype) -> sparse.csr_array:
    """(rows, buckets), from one text's slots."""
    is_taken = slots > 0
    halves, buckets = np.modf(slots[is_taken])
    starts = np.append(0, is_taken.sum(axis=1).cumsum()).astype(np.int32)
    entries = (2 * halves).astype(dtype), buckets.astype(np.int32), starts
    return sparse.csr_array(entries, shape=(len(slots), TERM_BUCKETS))


def _counted(texts: Sequence[str]) -> tuple[Ints, Ints, Ints]:
    """Each text's number, its distinct buckets, and how often it has each; sorted."""
    # Texts without a word share the empty one, and so agree with each other.
    words = [words_of(text) or [""] for text in texts]
    owners = np.arange(len(texts)).repeat([len(each) for each in words])
    hashes = np.fromiter(map(crc32, map(str.encode, chain(*words))), np.int64, len(owners))
    keys, counts = np.unique(owners * TERM_BUCKETS + hashes % TERM_BUCKETS, return_counts=True)
    return keys // TERM_BUCKETS, keys % TERM_BUCKETS, counts
