"""A table's features, and where each lies in the coded and in the expanded matrix."""

from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from ibr_core.columns.kinds import Feature
from ibr_core.numerics.arrays import Ints
from ibr_core.tables.table import Reading


class Outline(BaseModel):
    """The training table's columns, and how they were read."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: Literal[1] = Field(default=1, description="Of this format.")
    features: tuple[Feature, ...]
    target: str | None = None
    target_unit: str | None = Field(default=None, description="Of the target and predictions.")
    dropped_rows: int = Field(default=0, ge=0, description="Training rows that had no target.")
    reading: Reading = Field(default=Reading(), description="What prediction falls back on.")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(feature.name for feature in self.features)

    @cached_property
    def matrix_names(self) -> tuple[str, ...]:
        return tuple(name for feature in self.features for name in feature.matrix_names)

    @cached_property
    def coded_names(self) -> tuple[str, ...]:
        """The columns of the coded matrix."""
        details = (f"{each.name}: {one.name}" for each in self.features for one in each.details)
        return *self.names, *details

    @cached_property
    def coded_types(self) -> tuple[str, ...]:
        leads = ("category" if each.has_levels else each.type for each in self.features)
        return *leads, *(one.type for each in self.features for one in each.details)

    @cached_property
    def coded_features(self) -> Ints:
        """For each of those columns, the position of its feature."""
        positions = np.arange(len(self.features))
        return np.append(positions, positions.repeat([len(f.details) for f in self.features]))

    @cached_property
    def blocks(self) -> tuple[list[int], ...]:
        """Each feature's columns in the coded matrix: its lead, then its details."""
        blocks: tuple[list[int], ...] = tuple([] for _ in self.features)
        for column, feature in enumerate(self.coded_features.tolist()):
            blocks[feature].append(column)
        return blocks

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Each feature's columns in the matrix."""
        stops = np.cumsum([len(feature.matrix_names) for feature in self.features]).tolist()
        return tuple(map(slice, [0, *stops], stops))
