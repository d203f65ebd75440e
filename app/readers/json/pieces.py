"""A long column of JSON values, held so that no step has to touch all of it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

JSON_NUMBERS = {int, float}


class Pieces:
    """A piece of plain numbers is an array; any other keeps its values as they were sent."""

    def __init__(self) -> None:
        self.parts: list[Floats | tuple[object, ...]] = []
        self._length = 0

    def extend(self, values: Sequence[object]) -> None:
        numbers = plain_numbers([values])
        # The garbage collector stops visiting a tuple of plain values, but never a list.
        self.parts.append(tuple(values) if numbers is None else numbers[0])
        self._length += len(values)

    def pad(self, length: int) -> None:
        """Add missing values up to a length."""
        while (short := length - self._length) > 0:
            self.parts.append(gap := _GAP[:short])
            self._length += len(gap)

    def __len__(self) -> int:
        return self._length


_GAP = (None,) * 4096


def plain_numbers(lists: Sequence[Sequence[object]]) -> Floats | None:
    """Lists that hold only JSON numbers, converted in one step; None for anything else."""
    if set(map(type, chain(*lists))) <= JSON_NUMBERS:
        with suppress(OverflowError):
            return np.array(lists, dtype=np.float64)
    return None
