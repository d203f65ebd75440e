"""What is known of a table before it is read."""

from typing import NamedTuple, Self

from ibr_core.hosting import AS_FOUND, Category, Reading, Schema


class Expected(NamedTuple):
    """`names` are evidence for which row is the header: the target, or a model's features."""

    names: tuple[str, ...] = ()
    schema: Schema | None = None
    """Of the model that the table is sent to."""

    @classmethod
    def by(cls, schema: Schema) -> Self:
        return cls(() if schema.plain_only else schema.names, schema)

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
