"""The column of a target, or of weights: one number a row, and no marks."""

from ibr_core.columns.measures import Notation
from ibr_core.columns.quantities import Quantities
from ibr_core.errors import DataError
from ibr_core.numerics.arrays import Floats
from ibr_core.tables.notation import durations, forms, units
from ibr_core.tables.parser import Parser
from ibr_core.tables.table import Decimal, listing, note, quote


def learn_target(parser: Parser, name: str, remedy: str = "") -> tuple[Floats, str | None]:
    """The values and their unit. No row is given up for its unit, as a feature's value may be."""
    if (plain := parser.plain_numbers(name)) is not None:
        return plain, None
    column = Quantities(parser, name)
    notation = column.tally.notation()
    if notation.converts == "durations":
        notation = Notation(durations.SECOND, converts="durations")
    elif notation.mixed:
        if mixture := column.tally.mixture(name):
            raise DataError("mixed_units", f"{mixture}. Convert it to one unit.")
        notation = Notation()
    values = _read(parser, name, column, notation, remedy)
    column.note_reading(notation, values)
    return values, notation.unit


def read_known_target(
    parser: Parser, name: str, unit: str | None, decimal: Decimal | None
) -> Floats:
    """The target of new rows, in the unit that training's had."""
    if decimal:
        parser.borrowed[name] = decimal
    if (plain := parser.plain_numbers(name)) is not None:
        return plain
    column, notation = Quantities(parser, name), Notation(unit)
    multiples = (units.multiple(each.unit) for each in column.split.values() if each)
    # An `m` may be metres.
    if unit and unit.casefold() != "m" and durations.unit_seconds(unit):
        notation = Notation(unit, converts="durations")
    elif not units.multiple(unit or "") and any(each and each.is_sure for each in multiples):
        notation = Notation(unit, converts="multiples")
    return _read(parser, name, column, notation, "")


def _read(parser: Parser, name: str, column: Quantities, notation: Notation, remedy: str) -> Floats:
    """`<0.5` counts as its number. Other odd cells are missing, while they are a minority."""
    if name in parser.gapless:
        return column.read(notation, remedy)[0]
    odd = column.odd(notation)
    quantities = {text: forms.bounded(text) for text in sorted(odd) if not column.split[text]}
    bounds = {
        text: each for text, each in quantities.items() if each and notation.takes(text, each)
    }
    # Another unit than the column's is to be converted, and is refused.
    words = {text for text in odd - bounds.keys() if not (notation.unit and column.split[text])}
    plain = {text for text, each in column.split.items() if notation.takes(text, each)}
    numbers = column.rows(plain | bounds.keys())
    if (dropped := column.rows(words)).sum() >= numbers.sum() or not (plain or parser.is_trained):
        return column.read(notation, remedy)[0]
    if bounds:
        column.split.update(bounds)
        message = (
            f"Column {quote(name)} has signs beside its numbers, as in {listing(bounds)}, "
            f"{parser.table.rows_at(column.rows(bounds))}. Each counts as its number."
        )
        parser.notes.append(note("odd_cells", message))
    if words:
        parser.note_missing(name, dropped, "missing_marks", "that are no number")
    return column.read(notation, remedy, words)[0]
