"""Numbers written as text, with either decimal mark and any thousands mark."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from ibr_core.tables.table import Decimal

_PLAIN = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
_GROUPED: dict[Decimal, re.Pattern[str]] = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(([, '’]\d{3})+|(,\d{2})+,\d{3})(\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?", re.ASCII),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def read_number(text: str, decimal: Decimal) -> float | None:
    """None for whatever is no number with this decimal mark."""
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    text = _plain_characters(text)
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(f"[^0-9{decimal}-]", "", text)
    if decimal == ",":
        text = text.replace(".", "!").replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def evident_decimal(counts: Mapping[str, int]) -> Decimal | None:
    """The mark under which more values are numbers."""
    lead = sum(
        count * ((read_number(text, ",") is None) - (read_number(text, ".") is None))
        for text, count in counts.items()
        if not (text.isdigit() or _EITHER_WAY.fullmatch(text))
    )
    return None if lead == 0 else "." if lead > 0 else ","


def is_ambiguous(text: str) -> bool:
    """Whether, like 1,234, it is a different number under each mark."""
    return _EITHER_WAY.fullmatch(_plain_characters(text)) is not None


def is_number(text: str) -> bool:
    """Under either mark."""
    return read_number(text, ".") is not None or read_number(text, ",") is not None


def count_numbers(texts: Iterable[str]) -> int:
    return sum(map(is_number, texts))


def _plain_characters(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")
