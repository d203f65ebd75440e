"""What a model remembers of its training table, and how that reads any other table."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_serializer

from ibr_core.columns.date import Date
from ibr_core.columns.indicators import collapse, expand, gap_notes, with_details
from ibr_core.columns.number import Number
from ibr_core.columns.outline import Outline
from ibr_core.errors import ArtifactError, DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import Bools, Floats, Ints
from ibr_core.tables.cells import plain_numbers
from ibr_core.tables.notation.stamps import WHOLE_NUMBERS
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal, Reading, Table, listing, note, quote

# Where a model's metadata, and the registry's summaries, keep a schema.
SCHEMA_KEY = "table_schema"

# What a schema in the metadata means if it lacks these keys.
_OF_FORMAT_1 = {"expanded": True, "plain_only": True}

# The types of feature that agree with `categorical`, `text` and `numeric` at prediction.
_DECLARABLE = ("category", "text"), ("text",), ("number",)

_LISTS = {list, tuple}

AS_FOUND = Reading()

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Coded:
    """A table as a schema reads it: a column for each feature, then their details. NaN is a gap.

    A date is days since 1970 in its zone, a time is hours, and a category is its level's
    position, or -1 for a value that is no level.
    """

    values: Floats
    notes: tuple[FitWarning, ...] = ()


class TargetColumn(BaseModel):
    """One of several targets."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    unit: str | None = None
    decimal: Decimal | None = None
    is_in_table: bool = True
    """False for one that was given beside the table, under no name of its own."""


class Schema(Outline):
    targets: tuple[TargetColumn, ...] = ()
    """In place of `target`, if there are several. A row is dropped only if it has none of them."""
    dropped_mask: str = ""
    """A bit for each row that was sent, deflated, in base64; empty if none was dropped."""
    unnamed_width: int | None = None
    """How many columns a training file without a header had."""
    target_decimal: Decimal | None = None
    """The target's decimal mark, if only the other columns showed it."""
    skipped: tuple[int, ...] = ()
    """Where counters, weights and groups stood among the features that are not optional. Rows may
    still hold them."""
    notes: tuple[FitWarning, ...] = ()
    """The warnings about the training table, kept so that an import still shows them."""
    expanded: bool
    """Whether the pilot takes the expanded matrix. The learned one takes the coded matrix."""
    plain_only: bool = False
    """Whether numbers and dates are read only in the spellings that the first release read."""
    unused: frozenset[str] = Field(default=frozenset(), exclude=True)
    """The features that rows need not have. Never stored: a fitted model tells which they are."""

    @field_serializer("notes")
    def _notes_as_stored(self, notes: tuple[FitWarning, ...]) -> list[dict[str, str]]:
        return [each.model_dump(round_trip=True) for each in notes]

    @classmethod
    def of_numbers(cls, names: Sequence[str], target: str | None = None) -> Self:
        """For a model of an array."""
        features = tuple(Number(name=name) for name in names)
        return cls(features=features, target=target, expanded=True, plain_only=True)

    @classmethod
    def from_metadata(cls, metadata: Mapping[str, Any], matrix_names: Sequence[str]) -> Self:
        """The schema that is kept as JSON beside a model; without one, its columns are numbers."""
        if metadata.get(SCHEMA_KEY) is None:
            return cls.of_numbers(matrix_names)
        try:
            schema = cls.model_validate(_OF_FORMAT_1 | metadata[SCHEMA_KEY])
        except (ValidationError, TypeError):
            raise _foreign_schema("is not one that this release can read") from None
        if schema.matrix_names != tuple(matrix_names):
            raise _foreign_schema("does not match the model's features")
        return schema

    def to_metadata(self) -> dict[str, Any]:
        """Programs of the first release read a model's schema from its metadata.

        `expanded` is a fact of one pilot, and they may copy this to a model of the expanded matrix.
        """
        return {SCHEMA_KEY: self.model_dump(mode="json", exclude={"expanded"})}

    @cached_property
    def needed(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in self.unused)

    @cached_property
    def optional(self) -> tuple[str, ...]:
        """Free texts. Earlier releases left them out, so their programs' rows lack them."""
        return tuple(each.name for each in self.features if each.is_optional)

    @cached_property
    def firm(self) -> tuple[str, ...]:
        """All the other features."""
        return tuple(name for name in self.names if name not in self.optional)

    @cached_property
    def layouts(self) -> dict[int, tuple[str, ...]]:
        """By its width, the features that a row without names holds."""
        firm_needed = tuple(name for name in self.firm if name not in self.unused)
        # Where two are equally wide, the later holds.
        return {len(each): each for each in (self.needed, self.names, firm_needed, self.firm)}

    @cached_property
    def converted_dates(self) -> list[tuple[int, Date]]:
        """Each date that an array may hold otherwise than it is coded, with its place there."""
        return [
            (span.start, each)
            for each, span in zip(self.features, self.spans, strict=True)
            if isinstance(each, Date)
            and (each.timezone or (each.format in WHOLE_NUMBERS and not self.plain_only))
        ]

    def changed(self, **changes: Any) -> Self:
        """`model_copy` would keep what was cached."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**fields | changes)

    @cached_property
    def target_names(self) -> tuple[str, ...]:
        """Of several targets."""
        return tuple(each.name for each in self.targets)

    def of_target(self, at: int, is_blank: Bools | None = None) -> Self:
        """For one of several targets, which drops those of the kept rows where it `is_blank`."""
        column, dropped = self.targets[at], {}
        if is_blank is not None and is_blank.any():
            mask = np.ones(len(is_blank) + self.dropped_rows, bool)
            mask[self.kept_rows(len(is_blank))] = is_blank
            dropped = {"dropped_rows": int(mask.sum()), "dropped_mask": pack_mask(mask)}
        return self.changed(
            targets=(),
            target=column.name if column.is_in_table else None,
            target_unit=column.unit,
            target_decimal=column.decimal,
            notes=(),
            **dropped,
        )

    def using(self, columns: Ints) -> Self:
        """For a pilot that looks only at these columns of its matrix."""
        used = {self.names[at] for at in self.pilot_features[columns].tolist()}
        return self.changed(unused=frozenset(self.names) - used)

    @cached_property
    def pilot_names(self) -> tuple[str, ...]:
        """The columns of the matrix that the pilot takes."""
        return self.matrix_names if self.expanded else self.coded_names

    @cached_property
    def pilot_types(self) -> tuple[str, ...]:
        """An indicator is a number."""
        return ("number",) * len(self.matrix_names) if self.expanded else self.coded_types

    @cached_property
    def pilot_features(self) -> Ints:
        """For each of those, the position of its feature."""
        if not self.expanded:
            return self.coded_features
        widths = [len(each.matrix_names) for each in self.features]
        return np.arange(len(widths)).repeat(widths)

    def pilot_matrix(self, coded: Floats) -> Floats:
        if not self.expanded:
            return coded
        if self._has_levels or self._has_details or np.count_nonzero(np.isnan(coded)):
            return expand(self.features, coded)
        return coded

    def pilot_matrix_of_array(self, array: Floats) -> Floats:
        return array if self.expanded else self.collapsed(array)

    def coded_matrix(self, pilot_matrix: Floats) -> Floats:
        return self.collapsed(pilot_matrix) if self.expanded else pilot_matrix

    def collapsed(self, matrix: Floats) -> Floats:
        """The coded matrix of an expanded one."""
        return collapse(self.features, matrix) if self._has_levels or self._has_details else matrix

    def kept_rows(self, fitted_rows: int) -> Ints:
        """The position in the training table of each row that was fitted."""
        if not self.dropped_rows:
            return np.arange(fitted_rows)
        sent = fitted_rows + self.dropped_rows
        try:
            packed = base64.b64decode(self.dropped_mask)
            bits = zlib.decompressobj().decompress(packed, min(sent // 8 + 1, 1 << 24))
        except (ValueError, zlib.error):
            bits = b""
        kept = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8))[:sent] == 0)
        if len(kept) != fitted_rows:
            raise _foreign_schema("does not match the model's rows")
        return kept

    def read(self, table: Table, reading: Reading | None = AS_FOUND) -> Coded:
        """Columns are matched by name, and others ignored; by order if the table has no names.

        `reading` is None where a sender has no parameters to set.
        """
        table = self.with_optional(self.with_names(table))
        if reading and reading is not AS_FOUND:
            self._check_declared(reading)
        if not self.unused:
            return self._read_all(table, reading)
        part, places = self._needed_part, self._needed_places
        # The first release warned of gaps and unseen levels in every column that it was sent.
        if self.plain_only and self.features[0].fill is not None:
            rest = replace(table, columns=dict.fromkeys(table.columns.keys() - set(self.needed)))
            part = self._part([*self.needed, *(n for n in self.unused if rest.has_any([n]))])
            places = self._coded_places(part)
        coded = part._read_all(table, reading)
        whole = np.zeros((table.rows, len(self.coded_names)))
        whole[:, places] = coded.values
        return Coded(whole, coded.notes)

    def _read_all(self, table: Table, reading: Reading | None) -> Coded:
        columns = table.find(self.names)
        is_as_trained = not (reading and (reading.missing or reading.date_format))
        if is_as_trained and (plain := self._read_plain(table, columns)) is not None:
            return Coded(plain, table.notes)
        parser = Parser(table, columns, reading, self.reading, self.plain_only)
        notes = parser.notes
        coded = np.empty((table.rows, len(self.coded_names)))
        for feature, column, block in zip(self.features, columns, self.blocks, strict=True):
            if feature.fill is None:
                parser.gapless.add(column)
            codes = feature.read(parser, column).reshape(table.rows, len(block))
            coded[:, block[0]] = values = codes[:, 0].astype(np.float64, copy=False)
            if len(block) > 1:
                coded[:, block[1:]] = codes[:, 1:]
            notes += feature.unseen_notes(values, parser, column, self.expanded)
            notes += gap_notes(feature, np.isnan(values), table, self.expanded)
        return Coded(coded, tuple(notes))

    def spread_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """In a list with a value for each feature, a category's serves each of its columns."""
        spread = dict(options)
        for name in ("df", "bandwidth"):
            if not isinstance(values := options.get(name), list):
                continue
            if len(values := self.without_skipped(values)) != len(self.features):
                raise OptionError(
                    "invalid_option",
                    f"{name!r} has {len(values)} values. Give one number, or one for each of the "
                    f"{len(self.features)} features: {listing(self.names)}.",
                )
            pairs = zip(values, self.features, strict=True)
            spread[name] = [value for value, feature in pairs for _ in feature.matrix_names]
        return spread

    def without_skipped(self, values: list[T]) -> list[T]:
        """One value a feature, if there is one for each skipped column too."""
        if len(values) != len(self.firm) + len(self.skipped):
            return values
        return [value for place, value in enumerate(values) if place not in self.skipped]

    def _read_plain(self, table: Table, columns: Sequence[str]) -> Floats | None:
        """A short cut for lists that leave nothing to say: for one row, the rest is overhead."""
        lists = [table.columns[name] for name in columns]
        if self.reading.missing or not _LISTS.issuperset(map(type, lists)):
            return None
        if not self._all_numbers:
            lists = [each.read_plain(lists[at]) for at, each in enumerate(self.features)]
        plain = plain_numbers([*chain.from_iterable(lists)])
        if plain is None or np.count_nonzero(np.isfinite(plain)) < plain.size:
            return None
        leads = np.ascontiguousarray(plain.reshape(len(lists), table.rows).T)
        return with_details(self.features, leads) if self._has_details else leads

    @cached_property
    def _has_levels(self) -> bool:
        return any(feature.has_levels for feature in self.features)

    @cached_property
    def _has_details(self) -> bool:
        return len(self.coded_names) > len(self.names)

    @cached_property
    def _all_numbers(self) -> bool:
        return all(isinstance(feature, Number) for feature in self.features)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _needed_part(self) -> Self:
        return self._part(self.needed)

    @cached_property
    def _needed_places(self) -> Ints:
        return self._coded_places(self._needed_part)

    def _coded_places(self, part: Self) -> Ints:
        """Where the coded columns of a part lie among those of the whole."""
        features = [self._places[name] for name in part.names]
        return np.flatnonzero(np.isin(self.coded_features, features))

    def _part(self, names: Sequence[str]) -> Self:
        places = sorted(map(self._places.__getitem__, names))
        return self.changed(features=tuple(self.features[at] for at in places), unused=frozenset())

    def with_names(self, table: Table) -> Table:
        """A table without names gets those of the features, in their order."""
        is_like_training = len(table.columns) == self.unnamed_width
        if table.named or is_like_training or tuple(table.columns) == self._usual_layout:
            return table
        columns = self.without_skipped(list(table.columns.values()))
        names = self.layouts.get(len(columns), self.needed)
        if len(columns) != len(names):
            raise DataError(
                "wrong_width",
                f"The rows have {len(table.columns)} values, but the model takes "
                f"{len(names)}. Send {listing(names)}, in that order.",
            )
        return replace(table, columns=dict(zip(names, columns, strict=True)))

    @cached_property
    def _usual_layout(self) -> tuple[str, ...] | None:
        """The names of a row of all the features, unless a row that wide means something else."""
        is_plain = not self.skipped and self.layouts[len(self.names)] == self.names
        return self.names if is_plain else None

    def with_optional(self, table: Table) -> Table:
        """With a blank column for each optional feature that the table lacks."""
        if not self.optional:
            return table
        needed = (name for name in self.optional if name not in self.unused)
        absent = [
            name for name in needed if name not in table.columns and not table.has_any([name])
        ]
        # A table with no feature at all is more likely the wrong table.
        if not absent or not table.has_any(self.names):
            return table
        message = (
            f"The rows lack {listing(absent)}, which the model reads as text. It counts as blank, "
            "so the predictions are less accurate. Send it too."
        )
        columns = {**table.columns, **dict.fromkeys(absent, (None,) * table.rows)}
        return replace(table, columns=columns, notes=(*table.notes, note("text_absent", message)))

    def _check_declared(self, reading: Reading) -> None:
        declared = reading.categorical, reading.text, reading.numeric
        if not any(declared):
            return
        asked = zip(("categorical", "text", "numeric"), declared, _DECLARABLE, strict=True)
        for parameter, names, types in asked:
            for feature in self.features:
                if feature.name in names and feature.type not in types:
                    raise DataError(
                        "invalid_parameter",
                        f"The model reads {quote(feature.name)} as a {feature.type}. "
                        f"To make it a {types[0]}, train a version with {parameter}=.",
                    )


def pack_mask(dropped: Bools) -> str:
    packed = zlib.compress(np.packbits(dropped).tobytes())
    return base64.b64encode(packed).decode() if dropped.any() else ""


def _foreign_schema(fault: str) -> ArtifactError:
    return ArtifactError(
        "invalid_artifact",
        f"The table schema in the artifact's metadata {fault}. "
        "Export the model again from a service of this release.",
    )
