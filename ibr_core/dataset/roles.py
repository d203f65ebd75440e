"""Stored rows, as training would have read them had `time` or `groups` named a feature."""

from dataclasses import replace

import numpy as np

from ibr_core.columns.base import Calendar, Candidate, lead
from ibr_core.columns.kinds import Feature, detect
from ibr_core.columns.levels import Levelled
from ibr_core.columns.number import Number
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.observing import observe
from ibr_core.errors import DataError, OptionError
from ibr_core.numerics.arrays import Floats
from ibr_core.options import FitOptions, RefitOptions
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Table, listing, quote

_SEND_AGAIN = "Fit the table again with that option."


def with_roles(
    data: Dataset, source: FitOptions, asked: RefitOptions
) -> tuple[Dataset, RefitOptions]:
    """The rows under the roles that are `asked`, and those options as the table spells them."""
    if not data.is_table or data.schema.plain_only or data.schema.expanded != source.expands:
        raise OptionError(
            "inapplicable_option",
            "The model was fitted on an array, or by an earlier release, so it does not store the "
            f"columns that 'time' and 'groups' need. {_SEND_AGAIN}",
        )
    data, named = replace(data, schema=data.schema.changed(unused=frozenset())), {}
    for role, assign in (("time", _with_time), ("groups", _with_groups)):
        name, earlier = getattr(asked, role), getattr(source, role)
        if name is None or name == earlier:
            continue
        if earlier is not None and earlier not in data.schema.names:
            raise OptionError(
                "inapplicable_option",
                f"The model has {role}={quote(earlier)}, and does not store that column, which "
                f"would now be a feature. {_SEND_AGAIN}",
            )
        at = _place(data, role, name)
        if fault := loss(data, at):
            raise DataError("column_not_stored", f"{role}={quote(name)} {fault}. {_SEND_AGAIN}")
        named[role] = data.schema.names[at]
        data = assign(data, at, source)
    return data, asked.model_copy(update=named)


def options_for(data: Dataset, before: Dataset, options: FitOptions) -> FitOptions:
    """A list with a value for each column of the matrix `before` follows its features."""
    given = options.given()
    spans = dict(zip(before.schema.names, before.schema.spans, strict=True))
    for name, values in given.items():
        if isinstance(values, list):
            given[name] = [each for kept in data.schema.names for each in values[spans[kept]]]
    return FitOptions.parse(given)


def loss(data: Dataset, at: int) -> str | None:
    """Why the stored rows no longer tell this feature's values, if they do not."""
    feature = data.schema.features[at]
    if feature.has_levels:
        if feature.has_pool or (data.X[:, at] < 0).any():
            return "names a column whose rare values were pooled, so they are not stored"
    elif feature.missing and data.schema.expanded:
        return "names a column whose gaps were filled in, so they are not stored"
    return None


def _place(data: Dataset, role: str, name: str) -> int:
    names = data.schema.names
    table = Table(dict.fromkeys(names, ()), 0)
    if not table.has_any([name]):
        raise OptionError(
            "invalid_option",
            f"{role}={quote(name)} is no feature of the model, and only those are stored: "
            f"{listing(names)}. Name one of them, or fit the table again with that option.",
        )
    return names.index(table.find([name])[0])


def _column(data: Dataset, at: int) -> Parser:
    """A table of this feature alone: its labels, or else its numbers."""
    feature, codes = data.schema.features[at], data.X[:, at]
    if not isinstance(feature, Levelled):
        return Parser(Table({feature.name: codes.copy()}, len(codes)), [feature.name], None)
    places = np.where(feature.gaps(codes[:, None]), -1, codes).astype(np.int64)
    labels = np.array([*feature.levels, None], object)[places].tolist()
    return Parser(Table({feature.name: labels}, len(codes)), [feature.name], None)


def _with_time(data: Dataset, at: int, options: FitOptions) -> Dataset:
    feature, kept = data.schema.features[at], np.ones(len(data.X), bool)
    if (gaps := feature.gaps(data.X[:, data.schema.blocks[at]])).any():
        row = data.schema.kept_rows(len(kept))[gaps.argmax()]
        raise DataError(
            "missing_value",
            f"{quote(feature.name)} has no value in row {row} (counting from 0). Give every row a "
            "time, and fit the table again.",
        )
    parser = _column(data, at)
    time = observe({"time": feature.name}, kept, parser).time
    if feature.type in ("date", "time"):
        time = data.X[:, at].copy()
    elif isinstance(feature, Number) and not (feature.declared or feature.unit or feature.details):
        # Numbers such as 202401 are dates once they are known to be the time.
        calendar = Calendar(options.timezone, options.holidays)
        learned = detect(Candidate(parser, feature.name, kept, data.schema.expanded, [], calendar))
        if learned and learned[0].type == "date":
            data, time = _replaced(data, at, learned), lead(learned[1]).copy()
    return replace(data, observations=replace(data.observations, time=time))


def _with_groups(data: Dataset, at: int, options: FitOptions) -> Dataset:
    """As in training, the column is then no feature: a new group has a label of its own."""
    schema, feature = data.schema, data.schema.features[at]
    if len(schema.features) == 1:
        raise DataError(
            "invalid_features",
            f"{quote(feature.name)} is the only feature, and the column of the groups is none.",
        )
    found = observe({"groups": feature.name}, np.ones(len(data.X), bool), _column(data, at))
    # Appended rows find their group by its spelling, which a date or a measure has lost.
    is_count = isinstance(feature, Number) and not feature.unit and not feature.details
    keys = found.group_keys if feature.has_levels or is_count else None
    places = (p for p in range(len(schema.firm) + len(schema.skipped)) if p not in schema.skipped)
    own = (place for place, name in zip(places, schema.firm, strict=True) if name == feature.name)
    about = f"column {quote(feature.name)}".casefold()
    notes = tuple(each for each in schema.notes if about not in each.message.casefold())
    schema = schema.changed(skipped=tuple(sorted([*schema.skipped, *own])), notes=notes)
    observations = replace(data.observations, groups=found.groups, group_keys=keys)
    return _replaced(replace(data, schema=schema, observations=observations), at, None)


def _replaced(data: Dataset, at: int, column: tuple[Feature, Floats] | None) -> Dataset:
    """With another feature and its codes in this one's place, or with none."""
    blocks = (data.X[:, block] for block in data.schema.blocks)
    columns = list(zip(data.schema.features, blocks, strict=True))
    columns[at : at + 1] = [column] if column else []
    schema = data.schema.changed(features=tuple(feature for feature, _ in columns))
    coded = np.empty((len(data.X), len(schema.coded_names)))
    for block, (_, values) in zip(schema.blocks, columns, strict=True):
        coded[:, block] = values.reshape(len(coded), -1)
    return replace(data, X=coded, schema=schema)
