"""What the first lines of a text file tell: its delimiter, and where its table starts."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from app.errors import InvalidInputError
from app.readers.expected import Expected
from app.readers.limits import Limits, empty_table
from app.readers.rows import anchor
from app.readers.rows.header import SAMPLED_ROWS, Header, find_header
from app.readers.rows.looks import is_value
from ibr_core.hosting import Reading

Record = tuple[int, list[str]]

_DELIMITERS = "\t;,| "
_RARE_DELIMITERS = ":~^"
_SPELLED = {"\t": "tab", ";": "semicolon", ",": "comma", " ": "space"}
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_JSON_RECORD = re.compile(r'\s*\{\s*"[^"]*"\s*:.*\},?$')
_BROKEN_QUOTE = re.compile(r'(?:[^"]*+"[^"]*+"(?=[\s"]|$))*+[^"]*+"[^"]*+"[^\s"]')
_LINE_END = re.compile(rb"\r\n?|\n")
_LONGEST_LINE = 4 << 20
_SAMPLED_CHARACTERS = 1 << 18


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: Header
    first_line: int
    """Of the data."""
    is_plain: bool
    """Whether the sample shows nothing that polars reads wrongly."""

    @property
    def width(self) -> int:
        return self.header.width


def text_lines(text: bytes) -> Iterator[str]:
    """Whatever ends them in the file, they end in a newline here."""
    file = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8")
    while line := file.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            cause = f"a line is longer than {_LONGEST_LINE >> 20} MB"
            raise _malformed(cause, "Put each row on a line of its own")
        yield line


def records(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Record]:
    """Each record with the line it starts on. A blank line has no fields."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for fields in reader:
            is_blank = len(fields) == 1 and fields[0].strip() in ("", "\x1a", "```")
            yield line, [] if is_blank else fields
            line = first_line + reader.line_num
    except csv.Error as error:
        is_long = "field limit" in str(error)
        remedy = "Close every quote, and " + (
            "shorten any longer field" if is_long else "double any quote inside a quoted field"
        )
        raise _malformed(f"the record on line {line} is broken ({error})", remedy) from None


def find_layout(text: bytes, reading: Reading, limits: Limits, expected: Expected) -> Layout:
    start, comment, declared, lines = _sample(text, reading.skip or 0, limits)
    if not reading.delimiter:
        _refuse_json(lines)
    delimiter = reading.delimiter or declared or _guess_delimiter(lines)
    found = _filled_records(lines, delimiter, start)
    if not found:
        for _ in islice(records(lines, delimiter, start), SAMPLED_ROWS):
            pass
        raise empty_table(f"Below line {reading.skip}, the file" if reading.skip else "The file")
    limits.check(0, anchor.usual_width([fields for _, fields in found]) - 1)
    if comment and reading.header is not False:
        found = _with_commented_header(found, comment, delimiter)
    # R's write.table quotes its row names, and writes nothing above them.
    is_short = len(found[0][1]) + 1 == anchor.usual_width([fields for _, fields in found])
    if is_short and reading.header is not False and all(each[0] == '"' for each in lines):
        found[0] = found[0][0], ["", *found[0][1]]
    header = find_header(found, reading, expected, delimiter == " ")
    if header.names is None:
        first_line = found[header.last + 1][0]
    else:
        line, cells = found[header.last]
        first_line = line + 1 + sum(cell.count("\n") for cell in cells)
    is_plain = delimiter != " " and f'{delimiter} "' not in "".join(lines)
    return Layout(delimiter, header, first_line, is_plain)


def first_lines(text: bytes, count: int) -> bytes:
    end = next(islice(_LINE_END.finditer(text), count - 1, None), None)
    return text[: end.end()] if end else text


def better_delimiter(text: bytes, used: str) -> str:
    """Advice to set another delimiter, if one splits the first lines evenly; else nothing."""
    lines = [line for line in islice(text_lines(text), SAMPLED_ROWS) if not _is_preamble(line)]
    for mark in (_DELIMITERS + _RARE_DELIMITERS).replace(used, ""):
        with suppress(InvalidInputError):
            widths = {len(fields) for _, fields in records(lines, mark, 1) if fields}
            if len(widths) == 1 and widths != {1}:
                return (
                    f" Or, if that separates the fields, set delimiter={_SPELLED.get(mark, mark)}."
                )
    return ""


def _sample(
    text: bytes, skip: int, limits: Limits
) -> tuple[int, tuple[int, str] | None, str | None, list[str]]:
    """The first line below the comments, the last comment, a declared delimiter, some lines."""
    start, comment, declared, size = 1, None, None, 0
    lines: list[str] = []
    for number, line in enumerate(text_lines(text), 1):
        if lines or (number > skip and not _is_preamble(line)):
            lines.append(line)
            size += len(line)
            if len(lines) >= SAMPLED_ROWS or (size > _SAMPLED_CHARACTERS and len(lines) > 2):
                break
            continue
        limits.check(number, 0)
        start = number + 1
        if match := _DECLARATION.fullmatch(line.rstrip("\n")):
            declared = match[1] if match[1] in _DELIMITERS + ":" else None
        elif line.startswith("#") and number > skip:
            comment = number, line
    return start, comment, declared, lines


def _refuse_json(lines: list[str]) -> None:
    is_indented = any(line.strip() in ("{", "[") for line in lines[:2])
    if is_indented or (lines and all(_JSON_RECORD.match(line) for line in lines[1:3] or lines)):
        raise InvalidInputError(
            "invalid_json",
            "The file seems to hold JSON records. Remove any comment or code fence above them, "
            "and do not send it as text/csv.",
        )


def _is_preamble(line: str) -> bool:
    is_declaration = _DECLARATION.fullmatch(line.rstrip("\n")) is not None
    return line.isspace() or line.startswith(("#", "```")) or is_declaration


def _filled_records(lines: list[str], delimiter: str, start: int) -> list[Record]:
    found = []
    if delimiter == " ":
        # Blanks also part the words of a title, whose quotes follow no rule.
        lines = [line if _is_whole(line) else line.replace('"', "'") for line in lines]
    # The sample may end inside a quote; a true fault is reported when the whole file is read.
    with suppress(InvalidInputError):
        for line, fields in records(lines, delimiter, start):
            if any(field.strip() for field in fields):
                found.append((line, fields))
    return found


def _is_whole(line: str) -> bool:
    """Whether no word follows hard upon a closing quote."""
    return '"' not in line or _BROKEN_QUOTE.match(line) is None


def _guess_delimiter(lines: list[str]) -> str:
    """The one that splits most lines alike; for a single column, one that splits none."""
    best = max(_DELIMITERS, key=lambda delimiter: _regularity(lines, delimiter))
    if _regularity(lines, best):
        return best
    in_header = [mark for mark in _DELIMITERS.strip(" ") if mark in "".join(lines[:1])]
    return in_header[0] if in_header else "\t"


def _regularity(lines: list[str], delimiter: str) -> float:
    rows = [fields for _, fields in _filled_records(lines, delimiter, 1)]
    if not rows or (width := anchor.usual_width(rows)) == 1:
        return 0
    alike = [row for row in rows if len(row) == width]
    # The commas of 1,5 and the space before a time of day do not split the name above them.
    is_split = len(rows[0]) == 1 and rows[0] is not alike[0] and any(map(is_value, alike[0]))
    is_thousands = all(re.fullmatch(r"\d{3}(\D.*)?", cell) for cell in alike[-1][1:])
    if (
        is_split
        and (width == 2 or is_thousands or (delimiter == " " and not _are_measures(alike[-1])))
        and not anchor.names_periods(alike)
    ):
        return 0
    if delimiter == " " and 2 * sum(any(map(is_value, row)) for row in alike) < len(rows):
        return 0
    # Numbers aligned by runs of spaces, with a stray tab among them.
    if delimiter == "\t" and any(re.search(r"^[-\d.]+ {2,}[-\d.]", cell) for cell in alike[-1]):
        return 0
    leftovers = delimiter == " " and any(re.search("[;|]|,$", cell) for cell in alike[-1][:-1])
    return 0 if leftovers else len(alike) / len(lines)


def _are_measures(row: list[str]) -> bool:
    """More values than one date and its time of day fall into."""
    return sum(map(is_value, row)) > 3


def _with_commented_header(
    found: list[Record], comment: tuple[int, str], delimiter: str
) -> list[Record]:
    """numpy writes its header as a comment, and a first column may be called "#"."""
    if anchor.lacks_header([fields for _, fields in found]):
        line, text = comment
        for names in _filled_records([text.removeprefix("# ")], delimiter, line):
            if len(names[1]) == len(found[0][1]):
                return [names, *found]
    return found


def _malformed(cause: str, remedy: str) -> InvalidInputError:
    return InvalidInputError("invalid_csv", f"The file cannot be read as CSV: {cause}. {remedy}.")
