"""How a sender may steer the readers, and how much an operator lets them read."""

import codecs
from typing import Literal, NamedTuple, Self

import polars as pl
from pydantic import BaseModel, ConfigDict, Field, field_validator

from app.errors import InvalidInputError
from app.settings import Settings

Decimal = Literal[".", ","]

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}


class Reading(BaseModel):
    """Each is needed only where a table leaves it open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    delimiter: str | None = Field(
        default=None,
        description="Between a text file's fields: a character, `comma`, `semicolon`, `tab`, or "
        "`space` for any run of blanks.",
    )
    decimal: Decimal | None = Field(default=None, description="The decimal mark of text.")
    encoding: str | None = Field(
        default=None, description="Of text without a byte-order mark, such as `cp1251`."
    )
    header: bool | None = Field(
        default=None, description="Whether a row names the columns. If not, they are x0, x1, ..."
    )
    sheet: str | None = Field(default=None, description="The name of a workbook's sheet.")
    date_format: str | None = Field(
        default=None, description="`dmy`, `mdy`, `ymd`, or a strptime pattern such as `%Y%m%d`."
    )
    categorical: list[str] = Field(
        default=[], description="Columns whose values are categories, whatever they look like."
    )
    missing: list[str] = Field(
        default=[], description="Further values that mean missing, such as `-999`."
    )

    @field_validator("categorical", "missing", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        mark = value and _DELIMITERS.get(value, value)
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise ValueError("must be one ASCII character, or comma, semicolon, tab or space")
        return mark

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, value: str | None) -> str | None:
        if value is None:
            return None
        try:
            if (name := codecs.lookup(value).name) not in _NOT_FOR_FILES and "a".encode(name):
                return name
        except (LookupError, ValueError):
            pass
        raise ValueError("must name a text encoding, such as utf-8, cp1252 or shift_jis")

    @field_validator("date_format")
    @classmethod
    def _order_or_pattern(cls, value: str | None) -> str | None:
        if value not in (None, "dmy", "mdy", "ymd") and ("%" not in value or len(value) > 64):
            raise ValueError("must be dmy, mdy, ymd, or a pattern such as %d/%m/%Y")
        return value


class Limits(NamedTuple):
    rows: int
    columns: int
    json_depth: int
    unpacked_bytes: int
    matrix_bytes: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(
            settings.max_rows,
            settings.max_columns,
            settings.max_json_depth,
            settings.max_body_size,
            settings.fit_memory,
        )

    def check(self, rows: int, columns: int, what: str = "The table") -> None:
        if rows > self.rows:
            raise InvalidInputError(
                "too_many_rows",
                f"{what} has more than {self.rows:,} rows. Send fewer, or raise IBR_MAX_ROWS.",
            )
        if columns > self.columns:
            raise InvalidInputError(
                "too_many_columns",
                f"{what} has more than {self.columns:,} columns. "
                "Send fewer, or raise IBR_MAX_COLUMNS.",
            )
        if 8 * rows * columns > self.matrix_bytes:
            raise InvalidInputError(
                "table_too_large",
                f"{what}, {rows:,} rows by {columns:,} columns, does not fit in memory as "
                "numbers. Send less, or raise IBR_FIT_MEMORY.",
            )

    def check_text(self, frame: pl.DataFrame, what: str) -> None:
        """A packed file stores a repeated value once; cleaning the column writes out each."""
        texts = (column for column in frame if column.dtype in (pl.String, pl.Categorical, pl.Enum))
        lengths = (text.cast(pl.String).str.len_bytes().cast(pl.Int64) for text in texts)
        self.check_unpacked(sum(int(each.sum()) for each in lengths), what)

    def check_unpacked(self, size: int, what: str) -> None:
        if size > self.unpacked_bytes:
            raise InvalidInputError(
                "table_too_large",
                f"{what} unpacks to more than {self.unpacked_bytes:,} bytes. "
                "Send less, or raise IBR_MAX_BODY_SIZE.",
            )
