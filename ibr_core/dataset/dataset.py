"""The one form that training data takes, whatever it came as."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ibr_core.columns.schema import Schema
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.target.observations import INDEPENDENT, Observations


@dataclass(frozen=True)
class Dataset:
    X: Floats
    """Coded as the schema reads them, with NaN for a gap."""
    y: Floats
    """(rows,), finite. For a schema of several targets (rows, targets), with NaN for a blank."""
    schema: Schema
    observations: Observations = INDEPENDENT
    is_table: bool = True
    """False for an array of numbers, whose model shows no schema."""

    @cached_property
    def matrix(self) -> Floats:
        """What the pilot takes: X itself, or its expanded form."""
        return self.schema.pilot_matrix(self.X)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the matrix's columns."""
        return self.schema.pilot_names

    @property
    def types(self) -> tuple[str, ...]:
        """Of the matrix's columns."""
        return self.schema.pilot_types

    def take(self, rows: Ints) -> Self:
        return replace(
            self, X=self.X[rows], y=self.y[rows], observations=self.observations.take(rows)
        )

    def by_target(self) -> list[Self]:
        """For each of several targets, the rows that have it."""
        found, alike = [], dict[bytes, Self]()
        for at, y in enumerate(self.y.T):
            is_blank = np.isnan(y)
            if (key := np.packbits(is_blank).tobytes()) not in alike:
                rows = self.take(np.flatnonzero(~is_blank)) if is_blank.any() else self
                observations = replace(rows.observations, group_keys=self.observations.group_keys)
                alike[key] = replace(rows, observations=observations)
            own = replace(alike[key], y=y[~is_blank], schema=self.schema.of_target(at, is_blank))
            # An expanded matrix may be large, so targets of the same rows hold one between them.
            vars(own)["matrix"] = alike[key].matrix
            found.append(own)
        return found
