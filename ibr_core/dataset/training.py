"""A training table, split into features and target, with the schema learned from it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ibr_core.columns.base import OWN_CALENDAR, Calendar, Candidate, lead
from ibr_core.columns.indicators import gap_notes
from ibr_core.columns.kinds import Feature, detect
from ibr_core.columns.schema import Schema, TargetColumn, pack_mask
from ibr_core.columns.targets import learn_target, read_known_target
from ibr_core.dataset.counters import counter_note, find_counters
from ibr_core.dataset.dataset import Dataset
from ibr_core.dataset.observing import Roles, observe, role_columns
from ibr_core.dataset.targets import Targets, blank_notes, dropped_note
from ibr_core.errors import DataError, FitWarning, OptionError
from ibr_core.numerics.arrays import Bools, Floats
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Reading, Table, listing, quote, require_distinct

_REFUSALS_SHOWN = 8


def split_target(
    table: Table,
    target: str | Sequence[str] | None,
    features: Sequence[str] | None,
    reading: Reading,
    expanded: bool = True,
    roles: Roles | None = None,
    calendar: Calendar = OWN_CALENDAR,
) -> Dataset:
    """Predict the column `target`, or several, from `features`, by default from all the others.

    `expanded` says which matrix the pilot will take, as in `Schema`.
    """
    if not (wanted := [target] if isinstance(target, str) else target):
        raise DataError(
            "missing_target",
            f"Name the column to predict with target=. The columns are {listing(table.columns)}.",
        )
    require_distinct(wanted, "the targets")
    targets = table.find(wanted)
    others = [name for name in table.columns if name not in targets and name.strip()]
    names = others if features is None else [table.find([name])[0] for name in features]
    _require_apart(targets, names)
    parser = Parser(table, [*names, *targets], reading)
    y = Targets.read(parser, targets)
    return _learn(parser, names, features is not None, y, expanded, roles or {}, calendar)


def with_target(
    table: Table,
    y: Floats | Table,
    reading: Reading,
    features: Sequence[str] | None = None,
    expanded: bool = True,
    roles: Roles | None = None,
    calendar: Calendar = OWN_CALENDAR,
) -> Dataset:
    """Predict `y` from `features`, by default from every column.

    Each column of a table `y` is a target. If they are several and have names, later rows may
    hold them under those.
    """
    if isinstance(y, Table):
        beside = Parser(y, list(y.columns), reading)
        targets = Targets.read(beside, list(y.columns), y.named and len(y.columns) > 1)
        table = replace(table, notes=(*table.notes, *beside.notes))
    else:
        targets = Targets(y[:, None], (TargetColumn(name="y", is_in_table=False),))
    require_one_a_row(table, len(targets.values))
    names = list(table.columns) if features is None else table.find(features)
    _require_apart(targets.names_in_table, names)
    parser, are_listed = Parser(table, names, reading), features is not None
    return _learn(parser, names, are_listed, targets, expanded, roles or {}, calendar, True)


def _require_apart(targets: Sequence[str], features: Sequence[str]) -> None:
    if both := [name for name in targets if name in features]:
        raise DataError(
            "invalid_features",
            f"The target {quote(both[0])} is also among the features. Take it out of features.",
        )


def require_one_a_row(table: Table, values: int) -> None:
    if values != table.rows:
        raise DataError(
            "length_mismatch",
            f"X has {table.rows} rows, but y has {values} values. Give one value for each row.",
        )


def no_date_error() -> OptionError:
    return OptionError(
        "inapplicable_option",
        "Option 'holidays' needs a feature that holds dates, and there is none. Add one, or set "
        "date_format= if one is read as something else.",
    )


def read_target(table: Table, reading: Reading | None) -> Floats:
    """A table's only column, with NaN where it has no value."""
    [name] = table.columns
    return learn_target(Parser(table, [name], reading), name)[0]


def known_target(
    table: Table, schema: Schema, reading: Reading | None, name: str | None = None
) -> tuple[Floats | None, list[FitWarning]]:
    """The target of new rows, read as training's was, with NaN for a gap. None if they lack it.

    `name` is its column, which they must then have, if that is not training's. Several targets
    give (rows, targets), and any that the rows lack is blank.
    """
    if schema.targets:
        return _known_targets(table, schema, reading)
    if name is None:
        has_names = table.named or len(table.columns) == schema.unnamed_width
        if not (schema.target and has_names and table.has_any([schema.target])):
            return None, []
    [column] = table.find([name or schema.target or ""])
    parser = Parser(replace(table, notes=()), list(table.columns), reading, schema.reading)
    y = read_known_target(parser, column, schema.target_unit, schema.target_decimal)
    if (gaps := np.isnan(y)).any():
        parser.notes.append(dropped_note(table, gaps, column))
    return y, parser.notes


def _known_targets(
    table: Table, schema: Schema, reading: Reading | None
) -> tuple[Floats | None, list[FitWarning]]:
    has_names = table.named or len(table.columns) == schema.unnamed_width
    y = np.full((table.rows, len(schema.targets)), np.nan)
    parser = Parser(replace(table, notes=()), list(table.columns), reading, schema.reading)
    present = [
        (at, each)
        for at, each in enumerate(schema.targets)
        if has_names and each.is_in_table and table.has_any([each.name])
    ]
    for at, each in present:
        y[:, at] = read_known_target(parser, table.find([each.name])[0], each.unit, each.decimal)
    notes = parser.notes + blank_notes(table, np.isnan(y), schema.target_names)
    return (y, notes) if present else (None, [])


def targets_beside(y: Table, schema: Schema, reading: Reading | None) -> Floats:
    """Several targets of new rows, given apart from them: (rows, targets), with NaN for a blank.

    The columns go by name if any has a target's, and else by position.
    """
    names = schema.target_names
    if y.named and y.has_any(names):
        found = {y.find([name])[0]: at for at, name in enumerate(names) if y.has_any([name])}
        if others := [column for column in y.columns if column not in found]:
            raise DataError(
                "unknown_target",
                f"y has {listing(others)}, but the model's targets are {listing(names)}.",
            )
        places = [found[column] for column in y.columns]
    elif len(places := list(range(len(y.columns)))) != len(names):
        raise DataError(
            "bad_shape", f"y must have a column for each of the targets: {listing(names)}."
        )
    parser = Parser(y, list(y.columns), reading, schema.reading)
    values = np.full((y.rows, len(names)), np.nan)
    for at, column in zip(places, y.columns, strict=True):
        target = schema.targets[at]
        values[:, at] = read_known_target(parser, column, target.unit, target.decimal)
    return values


def refit_target(y: Floats, schema: Schema, fitted_rows: int) -> Floats:
    """A new target for the fitted rows, from one for them or for the whole training table."""
    kept = schema.kept_rows(fitted_rows)
    if len(y) == fitted_rows:
        kept = np.arange(fitted_rows)
    elif len(y) != (sent := fitted_rows + schema.dropped_rows):
        whole = f", or for each of the {sent} that were sent" if schema.dropped_rows else ""
        raise DataError(
            "length_mismatch",
            f"y has {len(y)} values. Give one for each of the {fitted_rows} fitted rows{whole}.",
        )
    if (gaps := np.isnan(y[kept])).any():
        raise DataError(
            "missing_value",
            f"y has no value in row {kept[gaps.argmax()]} (counting from 0). A refit cannot "
            "drop a row: give it a value, or train a new version.",
        )
    return np.asarray(y[kept])


def _learn(
    parser: Parser,
    names: Sequence[str],
    are_listed: bool,
    targets: Targets,
    expanded: bool,
    roles: Roles,
    calendar: Calendar,
    are_beside: bool = False,
) -> Dataset:
    require_distinct(names, "features")
    own, notes = [] if are_beside else targets.names_in_table, parser.notes
    for name in [*names, *targets.names_in_table]:
        _require_usable(name, is_optional=bool(own) and name not in own)
    kept = targets.kept_rows(parser.table, notes)
    named = role_columns(parser.table, roles, own)
    observations = observe(roles, kept, parser)
    aside = set() if are_listed else {name for role, name in named.items() if role != "time"}
    columns = _learn_columns(parser, [n for n in names if n not in aside], kept, expanded, calendar)
    dates = {feature.name: lead(values) for feature, values in columns if feature.type == "date"}
    if calendar.holidays and not dates:
        raise no_date_error()
    # Appended rows take their time from the feature, so these must be on its calendar too.
    if named.get("time") in dates:
        observations = replace(observations, time=dates[named["time"]].copy())
    # Rows of bare values with a y beside them are an array, of which every column is meant.
    if not are_listed and (parser.table.named or own):
        counters = find_counters(columns, targets.y[kept], named.values())
        columns = [each for each in columns if each[0].name not in counters]
        notes += map(counter_note, counters)
        aside.update(counters)
    offered = aside | {feature.name for feature, _ in columns if not feature.is_optional}
    places = enumerate(name for name in names if name in offered)
    schema = Schema(
        features=tuple(feature for feature, _ in columns),
        **targets.schema_fields(),
        dropped_rows=int((~kept).sum()),
        dropped_mask=pack_mask(~kept),
        reading=_settled(parser),
        unnamed_width=None if parser.table.named or not own else len(parser.table.columns),
        skipped=tuple(place for place, name in places if name in aside),
        notes=tuple(dict.fromkeys(notes)),
        expanded=expanded,
    )
    require_distinct(schema.matrix_names, "the columns that categories expand to")
    coded = np.empty((np.count_nonzero(kept), len(schema.coded_names)))
    # Each column is freed as it is copied.
    while columns:
        _, values = columns.pop()
        coded[:, schema.blocks[len(columns)]] = values.reshape(len(coded), -1)
    return Dataset(coded, targets.y[kept], schema, observations)


def _learn_columns(
    parser: Parser, names: Sequence[str], kept: Bools, expanded: bool, calendar: Calendar
) -> list[tuple[Feature, Floats]]:
    notes = parser.notes
    for declared in (*parser.given.categorical, *parser.given.text, *parser.given.numeric):
        parser.table.find([declared])
    columns, refusals = [], []
    for name in names:
        try:
            learned = detect(Candidate(parser, name, kept, expanded, notes, calendar))
        except DataError as refusal:
            refusals.append(refusal)
            continue
        if learned:
            feature, read = learned
            gaps = np.isnan(lead(read)) & kept
            missing = gaps | (parser.cells(name).gaps & kept)
            feature = feature.model_copy(update={"missing": int(missing.sum())})
            notes += gap_notes(feature, gaps, parser.table, expanded)
            columns.append((feature, read[kept]))
    if refusals:
        raise _together(refusals)
    if not columns:
        reasons = "".join(f" {note.message}" for note in notes[:5])
        raise DataError(
            "invalid_features",
            f"There is no feature. Send at least one column beside the target.{reasons}",
        )
    return columns


def _together(refusals: Sequence[DataError]) -> DataError:
    """So that the sender can mend every column before the next try. The code is the first's."""
    messages = [each.message for each in refusals[:_REFUSALS_SHOWN]]
    if (hidden := len(refusals) - _REFUSALS_SHOWN) > 0:
        messages.append(f"And {hidden:,} more columns are refused.")
    return DataError(refusals[0].code, " ".join(messages))


def _settled(parser: Parser) -> Reading:
    given, found = parser.given, parser.decimals
    return Reading(
        decimal=given.decimal or (next(iter(found)) if len(found) == 1 else None),
        encoding=given.encoding,
        header=given.header,
        missing=given.missing,
    )


def _require_usable(name: str, is_optional: bool) -> None:
    """Names are stored as UTF-8 in SQL, which has no room for NUL or half a surrogate pair."""
    if not name.strip():
        fault = "A column has no name"
    elif any(char == "\0" or "\ud800" <= char <= "\udfff" for char in name):
        fault = f"The column name {quote(name)} is not valid text"
    else:
        return
    or_leave = ", or list the other columns in features" if is_optional else ""
    raise DataError("invalid_column_name", f"{fault}. Name it anew{or_leave}.")
