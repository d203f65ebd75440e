"""What is written around a number: a currency, a unit, accountants' brackets, a footnote mark."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from ibr_core.tables.notation import numerals

# Fewer distinct values than this can be codes, whatever they look like.
FEW_LEVELS = 10
# Python writes this for a gap, and people for a level. So it is a mark, which a category keeps.
NONE = "None"

_LONGEST = 80
_PARTS = re.compile(
    r"(\D*?)((?:(?<!\w)[.,])?\d(?:[\d.,]|['’\s](?=\d{3}))*(?:[eE][-+]?\d+)?)(?:(?<=[.,])[-–])?(.*)"
)
_FOOTNOTE = re.compile(r"(?: ?(?:[*#†‡§]+|\[\w{1,3}\])|(?<=[\d%])[¹²³⁴-⁹][⁰¹²³⁴-⁹]?\)?)+$")
_NO_VALUE = re.compile(r"(?i)n[./]? ?a\.?|nan|null|#(div/0|value|ref|num|null)!|#name\?")
_SIGN = re.compile(r"[-+−–]")
_CODE_BEFORE = re.compile(r".*\w-")
_ORDINAL = re.compile(r"(st|nd|rd|th|er|e|ème|º|ª)\b", re.IGNORECASE)
# Matched with every currency sign as $.
_CURRENCY = re.compile(r"[a-z]{0,3} ?\$[a-z]{0,3}")
_WORD = r"(?:[^\W\d_]|[$%‰°'\"′″])+(?:\^?[-−]?[1-3][a-z]?)?\.?"
_UNIT = re.compile(rf"(?:/ ?)?{_WORD}(?:(?: ?[/·] ?(?:10+ ?)?|[- ]|(?<=\.)){_WORD}){{0,3}}")
_DIVISOR = re.compile(r"(?<=/)\((.+)\)")
_PLURAL = re.compile(r"(?:(?<=ch|sh|ss)es|(?<=x)es|(?<=[a-z][a-rt-z])s)\b")
_MILLI = re.compile(r"\bm(?=(W|Wh|Pa|Hz|J|V|Ω)\b)")
_FACTORS = {
    word: factor
    for factor, words in {
        1e3: "k thousand tsd 千",
        1e4: "万",
        1e5: "lakh lac",
        1e6: "m mn mio mln million",
        1e7: "cr crore",
        1e8: "億 亿",
        1e9: "b bn mrd billion",
        1e12: "t tn trillion",
    }.items()
    for word in words.split()
}
_MULTIPLE = re.compile(rf"(?i)(?<![^ $])({'|'.join(_FACTORS)})(?:(?<=\w\w)s)?\.?(?![^ $])")
# Alone, these are as likely metres, bytes, tonnes or a code's letter.
_DOUBTFUL_MULTIPLES = frozenset("mbBtT")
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
        "mph kph kmh mpg rpm bpm ppm cal kcal kj db ph ha m2 m3 cm2 cm3 km2 ft2 sqft sqm "
        "円 元 원 万 億 亿 岁 歳 坪 평",
    )
)


class Quantity(NamedTuple):
    """`number` has its sign, and either decimal mark. `unit` is empty for a bare number."""

    number: str
    unit: str = ""
    attached: bool = False
    bracketed: bool = False
    footnoted: bool = False


class Multiple(NamedTuple):
    """`$ k` is a factor of 1,000 on the base `$`."""

    factor: float
    base: str
    is_sure: bool


def split(text: str) -> Quantity | None:
    """None for whatever is not one number, with or without a unit."""
    if mark := footnote(text):
        return (each := split(text[: mark.start()])) and each._replace(footnoted=True)
    if len(text) <= _LONGEST and (match := _PARTS.fullmatch(text)):
        before, number, after = match.groups()
        around = _around(before, after)
        if around and (around.unit or around.bracketed or not numerals.is_number(text)):
            return (
                Quantity(around.number + number, *around[1:])
                if numerals.is_number(number)
                else None
            )
    return Quantity(text) if numerals.is_number(text) else None


def footnote(text: str) -> re.Match[str] | None:
    """The mark that ends a value, as in 12.3* and 12.3¹."""
    return None if len(text) > _LONGEST or text[-1:].isalpha() else _FOOTNOTE.search(text)


def is_mark(text: str) -> bool:
    """Whether it is punctuation alone, as `-` and `..` are, or says as little: `n.a.`, `#REF!`."""
    is_punctuation = not (any(map(str.isalnum, text)) or "∞" in text)
    return is_punctuation or text == NONE or bool(_NO_VALUE.fullmatch(text))


def is_alone(unit: str, text: str) -> bool:
    """Whether the text is this unit with no number, or with a mark for one."""
    first, _, rest = text.partition(" ")
    alone = rest if is_mark(first) else text
    return len(text) <= _LONGEST and identity(alone).strip("-") == identity(unit)


@lru_cache(maxsize=1024)
def identity(unit: str) -> str:
    """One spelling for a unit's letter cases, plurals and full stops. But mW is not MW."""
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    plain = _MILLI.sub("milli", plain).casefold().replace("feet", "foot")
    plain = re.sub(r"\b(per ?cent|pct)\b", "%", plain)
    if plain.rstrip(".") not in _KNOWN:
        plain = re.sub(r"ie\b", "y", _PLURAL.sub("", plain))
    return re.sub(r"[\s.^]", "", plain)


def is_known(unit: str) -> bool:
    return identity(unit) in _KNOWN or any(char in "$%‰°º" for char in _with_dollars(unit))


def is_currency(unit: str) -> bool:
    return identity(unit) in _CURRENCIES or "$" in _with_dollars(unit)


@lru_cache(maxsize=1024)
def multiple(unit: str) -> Multiple | None:
    """Of a unit without which the number is another one, as with 5k."""
    if not (match := _MULTIPLE.search("".join("$" if _is_sign(c) else c for c in unit))):
        return None
    base = " ".join(f"{unit[: match.start()]} {unit[match.end() :]}".split())
    is_sure = match[1] not in _DOUBTFUL_MULTIPLES or is_currency(base)
    return Multiple(_FACTORS.get(match[1].casefold(), 1.0), base, is_sure)


def are_measures(alike: Collection[Quantity]) -> bool:
    """Whether the distinct values that share a unit measure something, unlike 2B and 4WD."""
    unit = next(iter(alike)).unit
    is_letter = len(unit) == 1 and unit.isascii() and unit.isalpha()
    is_spaced = not all(each.attached for each in alike)
    if is_known(unit) and (is_spaced or unit in "VW" or not (is_letter and unit.isupper())):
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
    if after[:1] + after[-1:] == "()" and is_known(after[1:-1]):
        after = after[1:-1]
    is_unit = not after or _UNIT.fullmatch(_DIVISOR.sub(r"\1", _with_dollars(after)))
    if len(signs) + bracketed > 1 or not is_unit:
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
    return "".join("$" if _is_sign(char) else char for char in plain)


def _is_sign(char: str) -> bool:
    return unicodedata.category(char) == "Sc"
