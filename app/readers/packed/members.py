"""Which file of an archive is the table."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from app.errors import InvalidInputError, ServiceError
from app.readers.expected import Expected
from app.readers.limits import Limits, empty_table
from ibr_core import FitWarning, IBRError
from ibr_core.hosting import Table, listing, note, quote

Content = Table | dict[str, Any]

# Each file that may be the table is read to see whether it is.
_MOST_TRIED = 24
_FAULTS_SHOWN = 2

_LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)|/$")
_PAPERWORK = re.compile(r"(?i)(^|/)[^/]*(read[-_ ]?me|licen[cs]e|copying|citation|changelog)[^/]*$")
_PACKED = r"(\.(gz|bz2|xz))?$"
_TABLE = re.compile(r"(?i)\.(csv|tsv|tab|data?|arff|xls[xmb]?|ods|parquet|jsonl|ndjson)" + _PACKED)
_MAYBE_TABLE = re.compile(r"(?i)(\.(txt|(geo)?json|zip)|(^|/)[^./]+)" + _PACKED)


class Members(NamedTuple):
    """The files of an archive, without a system's litter, a README and the like."""

    files: list[str]

    @classmethod
    def among(cls, names: Iterable[str]) -> Self:
        files = [name for name in dict.fromkeys(names) if not _LITTER.search(name)]
        if not (files := [n for n in files if _TABLE.search(n) or not _PAPERWORK.search(n)]):
            raise empty_table("The zip archive")
        return cls(files)

    @property
    def ranks(self) -> list[list[str]]:
        """First the files whose suffix is a table's, then those whose suffix may be."""
        likely = [[*filter(pattern.search, self.files)] for pattern in (_TABLE, _MAYBE_TABLE)]
        return [rank for rank in likely if rank] or [self.files]

    def skipped(self, chosen: str) -> tuple[FitWarning, ...]:
        others = [name for name in self.files if name != chosen]
        message = (
            f"Of the zip archive, {quote(chosen)} was read, and not {listing(others)}. "
            "Choose another with member=."
        )
        return (note("files_skipped", message),) if others else ()


def find_member(names: Sequence[str], asked: str) -> str:
    """By its path or, if that is enough to tell it, without its folders and in any case."""
    endings = [name for name in names if f"/{name}".casefold().endswith(f"/{asked}".casefold())]
    if asked in names or len(endings) == 1:
        return asked if asked in names else endings[0]
    raise InvalidInputError(
        "missing_member",
        f"The zip archive has no single file {quote(asked)}. "
        f"Set member= to one of {listing(endings or Members.among(names).files)}.",
    )


def read_likeliest(
    members: Members, read: Callable[[str], Content], expected: Expected, limits: Limits
) -> Content:
    """The one file that has the needed columns, in the first rank where any has."""
    faults: dict[str, ServiceError | IBRError] = {}
    holding: list[str] = []
    for rank in members.ranks if expected.needed else ():
        for name in rank if len(rank) <= _MOST_TRIED else ():
            try:
                content = read(name)
            except (ServiceError, IBRError) as error:
                limits.check_time()
                faults[name] = error
                continue
            if isinstance(content, Table) and not expected.lacking(content.columns):
                holding.append(name)
                table = content
        if holding:
            break
    if len(holding) == 1:
        return replace(table, notes=members.skipped(holding[0]) + table.notes)
    if len(choices := holding or members.ranks[0]) > 1:
        raise _several(choices, {} if holding else faults)
    # The only likely file is read, so that its own fault is told.
    content = read(choices[0])
    if isinstance(content, Table):
        return replace(content, notes=members.skipped(choices[0]) + content.notes)
    return content


def _several(names: list[str], faults: dict[str, ServiceError | IBRError]) -> InvalidInputError:
    told = [f" Of {quote(name)}: {error}" for name, error in faults.items()][:_FAULTS_SHOWN]
    return InvalidInputError(
        "several_tables",
        f"The zip archive holds {listing(names)}. Choose one with member=.{''.join(told)}",
    )
