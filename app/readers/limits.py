"""How much an operator lets the readers read.

A body that is gzipped, in a form or over 8 MiB waits in the data folder until it is whole and
unpacked, so one past the limit is never held in memory. It needs up to twice `IBR_MAX_BODY_SIZE` of
disk. An accepted body is read in memory, and the limit is for each request: allow for the large
requests that may arrive together.

In an unpacked size, repeated text counts every time. Every sheet of an xlsx or ods file counts,
from `A1` to its furthest cell; in xls and xlsb, the other sheets count towards the reader's memory
alone.

Parquet, workbooks, zip, bzip2 and xz are unpacked in child processes of the API, at most four at
once. One is ended, and its file refused, when its memory passes `IBR_READER_MEMORY`, or at
`IBR_READ_TIMEOUT`. That time includes the wait for a child, and about a second to start one. Text
and JSON are read in the API, which looks at the time between pieces; regular CSV is one piece.
Finding the columns' types comes after reading, and is bounded by the table's size.
"""

import time
from typing import NamedTuple, Self

import polars as pl

from app.errors import InvalidInputError
from app.memory.shares import reader_memory
from app.settings import Settings
from ibr_core.hosting import Schema


class Limits(NamedTuple):
    rows: int
    columns: int
    json_depth: int
    unpacked_bytes: int
    matrix_bytes: int
    reader_bytes: int
    seconds: float
    deadline: float

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """For a body that has arrived: its time starts now."""
        return cls(
            settings.max_rows,
            settings.max_columns,
            settings.max_json_depth,
            settings.max_body_size,
            settings.fit_memory,
            reader_memory(settings),
            settings.read_timeout,
            time.monotonic() + settings.read_timeout,
        )

    def check(self, rows: int, columns: int, what: str = "The table") -> None:
        """Readers call this for each piece of a table, so it watches the time too."""
        self._check_shape(rows, columns, what)
        self.check_time()

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise InvalidInputError(
                "read_timeout",
                f"Reading the table took more than {self.seconds:g} seconds. "
                "Send less, or raise IBR_READ_TIMEOUT.",
            )

    def _check_shape(self, rows: int, columns: int, what: str) -> None:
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
        self.check_memory(rows, columns, what)

    def check_memory(self, rows: int, columns: int, what: str) -> None:
        if 8 * rows * columns > self.matrix_bytes:
            raise InvalidInputError(
                "table_too_large",
                f"{what}, {rows:,} rows by {columns:,} columns, does not fit in memory as "
                "numbers. Send less, or raise IBR_FIT_MEMORY.",
            )

    def check_expanded(self, rows: int, schema: Schema) -> None:
        columns = schema.matrix_names if schema.expanded else schema.names
        self._check_shape(rows, len(columns), "With its categories expanded, the table")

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


def empty_table(what: str) -> InvalidInputError:
    return InvalidInputError("empty_table", f"{what} holds no data. Send at least one row.")
