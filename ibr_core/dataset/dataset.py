"""The one form that training data takes, whatever it came as."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ibr_core.columns.schema import Schema
from ibr_core.numerics.arrays import Floats, Ints
from ibr_core.target.observations import INDEPENDENT, Observations


@dataclass(frozen=True)
class Dataset:
    X: Floats
    """Coded as the schema reads them, with NaN for a gap."""
    y: Floats
    """(rows,), finite."""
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
