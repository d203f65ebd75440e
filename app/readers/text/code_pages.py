"""Which code page a text that is not Unicode may be in."""

import re
from collections.abc import Sequence

from app.readers.text.passes import steps

WESTERN = "cp1252"
SCRIPTS = {
    "cp932": "Japanese",
    "gbk": "simplified Chinese",
    "cp949": "Korean",
    "cp950": "traditional Chinese",
    "cp1251": "Cyrillic",
    WESTERN: "Western European",
    "cp1250": "Central European",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
}

_HEAD_BYTES = 1 << 16
_SAMPLE_BYTES = 24
_READINGS_SHOWN = 6
# Of the runs of special characters: a Western text has few that are three letters long.
_MOST_LONG_RUNS = 0.02

# A byte that cp1252 lacks, or a UTF-8 sequence, which means that two encodings were mixed.
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
_RUN = re.compile(rb"[\x80-\xff]+")
# In cp1252: the euro, quotes, dashes, dots, a hard space, and the signs of units.
_PUNCTUATION = "€…‘’“”„•–—\xa0«»°²³µ".encode(WESTERN)
# Half-width katakana and private characters are what a wrong code page makes of most text.
_IMPLAUSIBLE = re.compile("[\ue000-\uf8ff\uff61-\uff9f\ufffd]")


def evident_page(body: bytes, names: Sequence[str]) -> str | None:
    """The page in which the text spells one of the names, or else cp1252 if it looks Western."""
    head, western = body[:_HEAD_BYTES], [WESTERN] if _looks_western(body) else []
    telling = [name for name in names if not name.isascii()]
    for page in [*western, *SCRIPTS] if telling else ():
        text = head.decode(page, errors="replace")
        if any(name in text for name in telling) and "\ufffd" not in text[:-1]:
            return page
    return WESTERN if western else None


def readings(body: bytes) -> dict[str, str]:
    """The first special characters, as each code page reads them that can. cp1252 is among them."""
    step = next(step for step in steps(body) if not step.isascii())
    start = next(_RUN.finditer(step)).start()
    head = step[start : start + _HEAD_BYTES]
    pages = [
        page
        for page in SCRIPTS
        if page == WESTERN or not _IMPLAUSIBLE.search(head.decode(page, errors="replace")[:-1])
    ]
    sample = head[:_SAMPLE_BYTES].splitlines()[0]
    return {page: sample.decode(page, errors="ignore") for page in pages[:_READINGS_SHOWN]}


def _looks_western(body: bytes) -> bool:
    """Western text has a special letter here and there. Other scripts have runs of them."""
    runs = long_runs = 0
    for step in steps(body):
        if _NOT_WESTERN.search(step):
            return False
        found = _RUN.findall(step)
        runs += len(found)
        long_runs += sum(len(run.translate(None, _PUNCTUATION)) > 2 for run in found)
    return long_runs <= _MOST_LONG_RUNS * runs
