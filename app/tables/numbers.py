"""Numbers written as text, with either decimal mark and any thousands mark."""

import polars as pl

from app.readers.options import Decimal

_GROUPED: dict[Decimal, str] = {
    ".": r"^[-+]?[1-9][0-9]{0,2}(([, '’][0-9]{3})+|(,[0-9]{2})+,[0-9]{3})(\.[0-9]*)?$",
    ",": r"^[-+]?[1-9][0-9]{0,2}([. '’][0-9]{3})+(,[0-9]*)?$",
}
_EITHER_WAY = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WITH_UNIT = r"^[-+(]?[$€£¥]?\s?[-+]?[0-9][0-9.,]*\s?[^0-9]{0,8}$"


def parse_numbers(text: pl.Series, decimal: Decimal) -> pl.Series:
    """Null for whatever is no number with this decimal mark."""
    if decimal == ".":
        plain = text.cast(pl.Float64, strict=False)
        if plain.null_count() == text.null_count():
            return plain
    text = _plain_characters(text)
    grouped = text.str.contains(_GROUPED[decimal]).fill_null(False)
    text = text.str.replace_all(f"[^0-9{decimal}-]", "").zip_with(grouped, text)
    if decimal == ",":
        text = text.str.replace(".", "!", literal=True).str.replace(",", ".", literal=True)
    return text.cast(pl.Float64, strict=False)


def evident_decimal(text: pl.Series) -> Decimal | None:
    """The mark under which more values are numbers."""
    points, commas = parse_numbers(text, ".").count(), parse_numbers(text, ",").count()
    return None if points == commas else "." if points > commas else ","


def ambiguous_rows(text: pl.Series) -> pl.Series:
    """Where a value such as 1,234 is a number under both marks."""
    return _plain_characters(text).str.contains(_EITHER_WAY).arg_true()


def count_numbers(text: pl.Series) -> int:
    return parse_numbers(text, ".").fill_null(parse_numbers(text, ",")).count()


def count_with_units(text: pl.Series) -> int:
    return int(text.str.contains(_WITH_UNIT).sum())


def _plain_characters(text: pl.Series) -> pl.Series:
    if (text.str.len_bytes() == text.str.len_chars()).all():
        return text
    return text.str.normalize("NFKC").str.replace("−", "-", literal=True)
