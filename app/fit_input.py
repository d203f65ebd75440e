"""The file that carries a fit's data from the API to the process that fits it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

# The one option of an append, whose version has its source in `refit_of`. A worker that knows no
# appending refuses it, and so cannot take the job for a refit.
APPENDS = "append"
# The names of several targets: in a version's summary, and before it has one in its options.
TARGETS = "targets"


@dataclass(frozen=True)
class FitInput:
    """A refit has no `X`, and has `y` only to replace its source's. An append has all rows.

    With a `schema`, `X` is coded. The first release's is expanded, with a schema in `metadata`.
    """

    X: NDArray[np.float64] | None = None
    y: NDArray[np.float64] | None = None
    feature_names: Sequence[str] | None = None
    metadata: Mapping[str, Any] | None = None
    schema: Mapping[str, Any] | None = None
    observations: Mapping[str, NDArray[Any] | None] = field(default_factory=dict)
    """The rows' weights, groups and time."""

    def write(self, file: IO[bytes]) -> None:
        header = json.dumps(
            {"feature_names": self.feature_names, "metadata": self.metadata, "schema": self.schema}
        )
        arrays = {"X": self.X, "y": self.y, "header": np.frombuffer(header.encode(), np.uint8)}
        arrays |= self.observations
        given = {name: array for name, array in arrays.items() if array is not None}
        np.savez(file, allow_pickle=False, **given)

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as arrays:
            rest = dict(arrays)
        X, y, header = rest.pop("X", None), rest.pop("y", None), rest.pop("header")
        return cls(X, y, observations=rest, **json.loads(header.tobytes()))
