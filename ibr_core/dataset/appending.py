"""The stored rows, followed by new ones that are read as they were."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ibr_core.columns.base import Candidate
from ibr_core.columns.indicators import collapse
from ibr_core.columns.kinds import Feature
from ibr_core.columns.schema import Coded, Schema, pack_mask
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.frames import observed_target, read_rows
from ibr_core.dataset.observing import ROLES, Roles, observe
from ibr_core.dataset.targets import blank_notes, has_target
from ibr_core.errors import DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import (
    Bools,
    Floats,
    prediction_matrix,
    target_vector,
    training_matrix,
)
from ibr_core.options import FitOptions
from ibr_core.tables.frames import Rows, array_table, as_table, with_flags_as_numbers
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Reading, Table, listing, note, quote
from ibr_core.target.observations import Observations
from ibr_core.target.transform import check_transform

_OF_NEW_ROWS = "Among the appended rows: "


class StoredRows:
    def __init__(self, data: Dataset, options: FitOptions) -> None:
        self._data, self._options = data, options
        # A model of format 1 has an expanded matrix under `auto` too.
        self._schema = data.schema.changed(expanded=options.expands or not data.is_table)

    def with_rows(
        self, X: Rows, y: Rows | None, target: str | None, **beside: ArrayLike | None
    ) -> Dataset:
        """For a frame or an array, and any values of weights, groups and time `beside` it."""
        roles = {role: values for role, values in beside.items() if values is not None}
        schema, table = self._schema, as_table(X)
        rows = table.rows if table else len(training_matrix(X, None, gaps=True)[0])
        observed = observed_target(X, y, target, schema, rows)
        kept = self._kept(observed)
        grown = self._grown(table, None, kept) if table else schema
        read = read_rows(X, _expecting_gaps(grown), self._data.is_table)
        if not isinstance(read, Coded):
            read = Coded(collapse(schema.features, prediction_matrix(read, schema.matrix_names)))
        assert observed is not None
        blanks = np.isnan(observed).reshape(rows, -1)
        notes = blank_notes(Table({}, rows), blanks, schema.target_names)
        read = replace(read, notes=(*notes, *read.notes))
        weights = [self._options.weights or ""]
        table = with_flags_as_numbers(table or array_table(X), weights)
        return self._joined(grown, read, observed, self._observed(table, None, kept, read, roles))

    def with_table(
        self, table: Table, y: Floats | None, reading: Reading, notes: list[FitWarning]
    ) -> Dataset:
        """For a reader's table, and its target with NaN for a gap and with warnings of its own."""
        kept = self._kept(y)
        grown = self._grown(table, reading, kept)
        read = _expecting_gaps(grown).read(table, reading)
        read = replace(read, notes=(*notes, *read.notes))
        assert y is not None
        return self._joined(grown, read, y, self._observed(table, reading, kept, read, {}))

    def _kept(self, y: Floats | None) -> Bools:
        if y is None and (names := self._schema.target_names):
            raise DataError(
                "missing_target",
                f"The new rows have none of the targets. Add {listing(names)}, or give y.",
            )
        if y is None:
            column = self._schema.target
            remedy = f"Add the column {quote(column)}" if column else "Give y"
            raise DataError(
                "missing_target",
                f"The new rows have no target. {remedy}, or name its column with target=.",
            )
        if not len(y):
            raise DataError("too_few_rows", "There is no row to append.")
        kept = has_target(y)
        if not kept.any():
            raise DataError("missing_value", "The target has no value in any new row. Fill it in.")
        # Only a schema can remember that a row was dropped.
        may_be_blank = self._data.is_table or self._schema.targets
        for each in np.atleast_2d((np.where(np.isnan(y), 0, y) if may_be_blank else y).T):
            check_transform(self._options.transform, target_vector(each, len(y)))
        return np.asarray(kept)

    def _grown(self, table: Table, reading: Reading | None, kept: Bools) -> Schema:
        schema = self._schema
        names = [each.name for each in schema.features if each.has_levels or each.details]
        # Numbers alone may stand for the expanded matrix, which can hold no new level.
        if not names or not (
            table.has_any(names) or len(table.columns) != len(schema.matrix_names)
        ):
            return schema
        table = schema.with_optional(schema.with_names(table))
        columns = table.find(schema.names)
        parser = Parser(table, columns, reading, schema.reading)
        features = [
            each.grown(
                self._data.X[:, block],
                Candidate(parser, column, kept, schema.expanded, parser.notes),
            )
            for each, block, column in zip(schema.features, schema.blocks, columns, strict=True)
        ]
        return schema.changed(features=tuple(features))

    def _observed(
        self, table: Table, reading: Reading | None, kept: Bools, read: Coded, beside: Roles
    ) -> Observations:
        """Of all the rows."""
        schema, stored = self._schema, self._data.observations
        named = {role: name for role in ROLES if (name := getattr(self._options, role))}
        roles = named | dict(beside)
        for role in ROLES:
            self._check_role(role, roles.get(role), table)
        parser = Parser(table, list(table.columns), reading, schema.reading)
        times = None
        # A few new rows may not show how their dates are written, which the feature knows.
        if isinstance(clock := roles.get("time"), str) and clock in schema.names:
            del roles["time"]
            times = read.values[:, schema.names.index(clock)]
            if (gaps := np.isnan(times) & kept).any():
                raise DataError(
                    "missing_value",
                    f"{quote(clock)} has no value {table.rows_at(gaps)}. Give every row a time.",
                )
        new = observe(roles, kept, parser, is_whole=False)
        new = new if times is None else replace(new, time=times[kept])
        return stored.followed_by(new, len(self._data.y), int(kept.sum()))

    def _check_role(self, role: str, given: object, table: Table) -> None:
        stored = getattr(self._data.observations, role)
        if stored is None and given is not None and role != "weights":
            raise OptionError(
                "inapplicable_option",
                f"The stored rows have no {role}, so the new ones can have none. Fit all the rows.",
            )
        # Weights of 0 and 1 say only which rows were set aside.
        is_needed = stored is not None and not (role == "weights" and np.isin(stored, (0, 1)).all())
        if is_needed and given is None:
            raise DataError(
                "missing_column",
                f"The model was fitted with an array of {role}, so no column holds that of the "
                f"new rows. Append in the library, with {role}=.",
            )
        is_feature = role == "time" and isinstance(given, str) and given in self._schema.names
        if isinstance(given, str) and not is_feature and not self._has_column(table, given):
            raise DataError(
                "missing_column",
                f"The model was fitted with {role}={quote(given)}, so the new rows need that "
                "column too. Add it.",
            )
        if role == "groups" and stored is not None and self._data.observations.group_keys is None:
            raise DataError(
                "unknown_groups",
                "The model does not store which group had which label, so new rows cannot join "
                "theirs. Fit all the rows.",
            )

    def _has_column(self, table: Table, name: str) -> bool:
        """Bare rows that hold the features alone have them under other columns' numbers."""
        names = self._schema.names
        is_whole = table.named or len(table.columns) > len(names) or tuple(table.columns) == names
        return is_whole and table.has_any([name])

    def _joined(self, grown: Schema, read: Coded, y: Floats, observations: Observations) -> Dataset:
        kept, schema, stored = has_target(y), self._schema, len(self._data.y)
        training_matrix(read.values, grown.coded_names, gaps=True)
        coded = np.vstack([np.empty((stored, len(grown.coded_names))), read.values[kept]])
        for at, each in enumerate(schema.features):
            block = self._data.X[:, schema.blocks[at]]
            coded[:stored, grown.blocks[at]] = each.recoded(block, grown.features[at])  # type: ignore[arg-type]
        dropped = np.append(np.ones(stored + schema.dropped_rows, bool), ~kept)
        dropped[schema.kept_rows(stored)] = False
        notes = [each for each in schema.notes if not each.message.startswith(_OF_NEW_ROWS)]
        notes += [note(each.code, _OF_NEW_ROWS + each.message) for each in read.notes]
        grown = grown.changed(
            features=tuple(
                map(_with_gaps_counted, grown.features, (coded[stored:, b] for b in grown.blocks))
            ),
            dropped_rows=int(dropped.sum()),
            dropped_mask=pack_mask(dropped),
            notes=tuple(dict.fromkeys(notes)),
        )
        return Dataset(
            coded, np.concatenate([self._data.y, y[kept]]), grown, observations, self._data.is_table
        )


def _expecting_gaps(schema: Schema) -> Schema:
    """So that its warnings say what training makes of a gap, and not what prediction does."""
    features = (each.model_copy(update={"missing": 1}) for each in schema.features)
    return schema.changed(features=tuple(features))


def _with_gaps_counted(feature: Feature, new: Floats) -> Feature:
    return feature.model_copy(update={"missing": feature.missing + int(feature.gaps(new).sum())})
