"""What is known of a table before it is read."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from ibr_core.hosting import AS_FOUND, Category, Reading, Schema, loosely


class Expected(NamedTuple):
    """`names` are the targets, or a model's features.

    They are the evidence for all that a file leaves open: its code page, its sheet or member, its
    header, and what a column is called that could have several names.
    """

    names: tuple[str, ...] = ()
    schema: Schema | None = None
    """Of the model that the table is sent to."""
    features: tuple[str, ...] | None = None
    """Those that a request to train lists."""

    @classmethod
    def by(cls, schema: Schema) -> Self:
        return cls(() if schema.plain_only else schema.names, schema)

    @property
    def needed(self) -> tuple[str, ...]:
        """The columns without which the request would be refused."""
        if self.schema is None or self.as_released:
            return *self.names, *(self.features or ())
        optional = self.schema.unused | {f.name for f in self.schema.features if f.is_optional}
        return tuple(name for name in self.names if name not in optional)

    @property
    def mentioned(self) -> tuple[str, ...]:
        """Every column that the request or the model calls by a name."""
        schema = self.schema if self.names else None
        targets = (schema.target, *schema.target_names) if schema else ()
        return *self.names, *(self.features or ()), *filter(None, targets)

    @property
    def takes_all(self) -> bool:
        """Whether the columns that are not mentioned count too."""
        return self.schema is None and self.features is None

    def lacking(self, columns: Iterable[str]) -> list[str]:
        """The needed names that are not among these."""
        present = set(map(loosely, columns))
        return [name for name in self.needed if loosely(name) not in present]

    @property
    def reading(self) -> Reading:
        return AS_FOUND if self.schema is None else self.schema.reading

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        features = () if self.schema is None else self.schema.features
        return {each.name: each.levels for each in features if isinstance(each, Category)}

    @property
    def as_released(self) -> bool:
        """A model of the first release reads its rows and cells as it did then."""
        return self.schema is not None and self.schema.plain_only
