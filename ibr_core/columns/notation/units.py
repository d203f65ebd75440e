"""What is written around a number: a currency, a unit, accountants' brackets."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from ibr_core.columns.notation import numerals

# Fewer distinct values than this can be codes, whatever they look like.
FEW_LEVELS = 10

_LONGEST = 80
_PARTS = re.compile(
    r"(\D*?)((?:(?<!\w)[.,])?\d(?:[\d.,]|['’\s](?=\d{3}))*(?:[eE][-+]?\d+)?)(?:(?<=[.,])[-–])?(.*)"
)
_SIGN = re.compile(r"[-+−–]")
_CODE_BEFORE = re.compile(r".*\w-")
_ORDINAL = re.compile(r"(st|nd|rd|th|er|e|ème|º|ª)\b", re.IGNORECASE)
# Matched with every currency sign as $.
_CURRENCY = re.compile(r"[a-z]{0,3} ?\$[a-z]{0,3}")
_WORD = r"(?:[^\W\d_]|[$%‰°'\"′″])+(?:\^?[-−]?[1-3])?\.?"
_UNIT = re.compile(rf"(?:/ ?)?{_WORD}(?:(?: ?[/·] ?(?:10+ ?)?|[- ]|(?<=\.)){_WORD}){{0,3}}")
_PLURAL = re.compile(r"(?:(?<=ch|sh|ss)es|(?<=x)es|(?<=[a-z][a-rt-z])s)\b")
_MILLI = re.compile(r"\bm(?=(W|Wh|Pa|Hz|J|V|Ω)\b)")
_MULTIPLE = re.compile(
    r"(.*[$ ])?(k|K|M|B|(?i:mn|mio|bn|thousand|[mb]illion|lakh|lac|cr|crore)s?)\.?|.*\$.* [mb]"
)
_CURRENCIES = frozenset(
    re.findall(
        r"\w+",
        "usd eur gbp jpy cny rmb inr chf cad aud nzd sek nok dkk pln czk huf ron rub uah brl mxn "
        "ars clp zar ngn kes egp aed sar ils krw sgd hkd twd thb idr myr php vnd pkr bdt "
        "rs rp rm kr fr zł kč tl",
    )
)
_KNOWN = _CURRENCIES | frozenset(
    re.findall(
        r"\w+",
        "mg g kg t lb oz nm μm mm cm m km in ft yd mi ml cl dl l cc gal ms s sec min h hr d day wk "
        "mo yr year k w kw kwh v mah hp bhp hz khz mhz ghz pa hpa kpa bar psi kb mb gb tb px "
        "mph kph kmh mpg rpm bpm ppm cal kcal kj db ph ha m2 m3 cm2 cm3 km2 ft2 sqft sqm 円 元 원",
    )
)


class Quantity(NamedTuple):
    """`number` has its sign, and either decimal mark. `unit` is empty for a bare number."""

    number: str
    unit: str = ""
    attached: bool = False
    bracketed: bool = False


def split(text: str) -> Quantity | None:
    """None for whatever is not one number, with or without a unit."""
    if numerals.is_number(text):
        return Quantity(text)
    if len(text) > _LONGEST or not (match := _PARTS.fullmatch(text)):
        return None
    before, number, after = match.groups()
    if not (around := _around(before, after)) or not numerals.is_number(number):
        return None
    return around._replace(number=around.number + number)


def is_mark(text: str) -> bool:
    """Whether it is punctuation alone, as `-` and `..` are."""
    return not any(map(str.isalnum, text)) and "∞" not in text


def is_alone(unit: str, text: str) -> bool:
    """Whether the text is this unit with no number, or with a dash for one."""
    return len(text) <= _LONGEST and identity(text).strip("-") == identity(unit)


@lru_cache(maxsize=1024)
def identity(unit: str) -> str:
    """One spelling for a unit's letter cases, plurals and full stops. But mW is not MW."""
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    plain = _MILLI.sub("milli", plain).casefold().replace("feet", "foot")
    if plain.rstrip(".") not in _KNOWN:
        plain = re.sub(r"ie\b", "y", _PLURAL.sub("", plain))
    return re.sub(r"[\s.^]", "", plain)


def is_known(unit: str) -> bool:
    return identity(unit) in _KNOWN or any(char in "$%‰°º" for char in _with_dollars(unit))


def is_currency(unit: str) -> bool:
    return identity(unit) in _CURRENCIES or "$" in _with_dollars(unit)


def is_multiple(unit: str) -> bool:
    """Whether, as with 5k, the number is another one without it."""
    return _MULTIPLE.fullmatch(_with_dollars(unit)) is not None


def are_measures(alike: Collection[Quantity]) -> bool:
    """Whether the distinct values that share a unit measure something, unlike 2B and 4WD."""
    unit = next(iter(alike)).unit
    is_letter = len(unit) == 1 and unit.isascii() and unit.isalpha()
    is_spaced = not all(each.attached for each in alike)
    if is_known(unit) and (is_spaced or not (is_letter and unit.isupper())):
        return True
    if (is_spaced and not is_letter) or not all(each.number.isdigit() for each in alike):
        return True
    return len(alike) > FEW_LEVELS and (is_known(unit) or not is_letter)


@lru_cache(maxsize=1024)
def _around(before: str, after: str) -> Quantity | None:
    """The quantity without its digits."""
    if _CODE_BEFORE.fullmatch(before) or _ORDINAL.match(after):
        return None
    attached = not (before[-1:] + after[:1]).isspace()
    if bracketed := "(" in before and ")" in after:
        before, after = before.replace("(", "", 1), after.replace(")", "", 1)
    signs = _SIGN.findall(before)
    before = " ".join(_SIGN.sub("", before).split())
    after = " ".join(after.replace("(s)", "s").split())
    if len(signs) + bracketed > 1 or (after and not _UNIT.fullmatch(_with_dollars(after))):
        return None
    if before and not _can_lead(before, attached):
        return None
    sign = "-" if bracketed or signs not in ([], ["+"]) else ""
    return Quantity(sign, f"{before} {after}".strip(), attached, bracketed)


def _can_lead(word: str, attached: bool) -> bool:
    """Most words before a number make a name of it, as in Store 12."""
    if word == "%" or _CURRENCY.fullmatch(_with_dollars(word).lower()):
        return True
    return len(word) > 1 and identity(word) in (_CURRENCIES if attached else _KNOWN)


def _with_dollars(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return "".join("$" if unicodedata.category(char) == "Sc" else char for char in plain)
