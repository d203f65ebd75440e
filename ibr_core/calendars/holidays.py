"""A region's public holidays, as a model stores them.

The `holidays` package is asked once, in training. So a stored model predicts without it, and
predicts the same after the package has changed.
"""

import base64
import re
import warnings
import zlib
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from ibr_core.errors import OptionError
from ibr_core.numerics.arrays import Floats

_REGION = re.compile(r"([A-Za-z]{2,3})(?:[-_](\w[\w ]{0,39}))?")
_EPOCH = date(1970, 1, 1).toordinal()
_FIRST_YEAR, _LAST_YEAR = 1900, 2100
_DAYS = date(_LAST_YEAR + 1, 1, 1).toordinal() - date(_FIRST_YEAR, 1, 1).toordinal()
_FIRST_DAY = date(_FIRST_YEAR, 1, 1).toordinal() - _EPOCH
# New rows may be somewhat older than the training rows.
_YEARS_BEFORE = 10
# A day's holiday is stored in one byte. Any further names share the last number.
_MOST_NAMES = 255
# Stored models depend on it: so many days before and after a holiday are near it.
_NEAR_DAYS = 3


class Holidays(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    region: str
    days: str = Field(
        description="A byte for each day from 1900 to 2100, deflated, in base64: its holiday's "
        "number, or 0."
    )

    @classmethod
    def of(cls, region: str, first_day: float) -> Self:
        """From some years before that day, in days since 1970."""
        year = int(np.clip(1970 + first_day / 365.25 - _YEARS_BEFORE, _FIRST_YEAR, _LAST_YEAR))
        numbers: dict[str, int] = {}
        days = bytearray(_DAYS)
        for day, names in sorted(_look_up(region, range(year, _LAST_YEAR + 1)).items()):
            # A holiday stays the same one when it is "(observed)", or falls on another.
            name = re.split(r";| \(", names)[0]
            if 0 <= (at := day.toordinal() - _EPOCH - _FIRST_DAY) < _DAYS:
                days[at] = numbers.setdefault(name, min(len(numbers) + 1, _MOST_NAMES))
        return cls(region=region, days=base64.b64encode(zlib.compress(days, 9)).decode())

    def around(self, moments: Floats) -> Floats:
        """(rows, 4), all 0 on an ordinary day and for a gap.

        The columns are: 1 on a holiday; how near the next one is, from 3 on its eve down to 0; how
        near the last one is, likewise; and the holiday's number.
        """
        at = np.floor(moments) - _FIRST_DAY
        is_known = (at >= 0) & (at < _DAYS)
        return np.asarray(_table(self.days)[np.where(is_known, at, _DAYS).astype(int)], float)

    @field_validator("days")
    @classmethod
    def _unpacks(cls, days: str) -> str:
        _table(days)
        return days


def checked_region(text: str) -> str:
    """For a validator. Whether the package knows it is seen only when it is looked up."""
    if not (match := _REGION.fullmatch(text)):
        raise ValueError("should be a country's code such as DE, or a region's such as DE-BY")
    country, part = match.groups()
    return country.upper() + (f"-{part.upper() if len(part) <= 3 else part}" if part else "")


def _look_up(region: str, years: Iterable[int]) -> dict[date, str]:
    try:
        import holidays
    except ModuleNotFoundError:
        raise OptionError(
            "missing_package",
            "Option 'holidays' needs the package holidays: install this package with the extra "
            "'holidays'.",
        ) from None
    country, _, part = region.partition("-")
    known: dict[str, Any] = holidays.list_supported_countries()
    if country not in known:
        raise OptionError(
            "invalid_option",
            f"Option 'holidays' names no country that is known: {country!r}. Give its ISO 3166 "
            "code, such as DE, GB or US.",
        )
    try:
        # The package warns of the years for which it lacks a lunar calendar.
        with warnings.catch_warnings(action="ignore"):
            return dict(holidays.country_holidays(country, subdiv=part or None, years=years))
    except NotImplementedError:
        parts = ", ".join(f"{country}-{each}" for each in known[country])
        raise OptionError(
            "invalid_option",
            f"Option 'holidays' names no region that is known: {region!r}. Give {country}"
            + (f", or one of {parts}." if parts else "."),
        ) from None


@lru_cache(maxsize=32)
def _table(packed: str) -> np.ndarray:
    """(days + 1, 4), as in `around`. The last row is an ordinary day."""
    try:
        unpacked = zlib.decompressobj().decompress(base64.b64decode(packed), _DAYS + 1)
    except zlib.error:
        unpacked = b""
    if len(unpacked) != _DAYS:
        raise ValueError("the holidays are damaged")
    numbers = np.pad(np.frombuffer(unpacked, np.uint8).astype(np.int16), _NEAR_DAYS)

    def later(days: int) -> np.ndarray:
        return numbers[_NEAR_DAYS + days :][:_DAYS]

    def nearness(side: int) -> np.ndarray:
        steps = range(1, _NEAR_DAYS + 1)
        near = [(_NEAR_DAYS + 1 - step) * (later(side * step) > 0) for step in steps]
        return np.where(later(0) > 0, 0, np.max(near, axis=0))

    table = np.column_stack([later(0) > 0, nearness(1), nearness(-1), later(0)])
    return np.pad(table, ((0, 1), (0, 0))).astype(np.int16)
