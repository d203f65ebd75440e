"""The format of the file of keys: a JSON list of entries."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from hashlib import sha256
from typing import Any, NamedTuple, Self

from app.errors import InvalidInputError
from app.keys.grants import Grant, Rights

_RIGHTS = {each.word: each for each in Rights if each}
_OF_NO_KEY = sha256(b"").hexdigest()


class KeysFileError(InvalidInputError):
    """The detail repeats no value of the file, where a key may stand in place of its hash."""

    def __init__(self, detail: str) -> None:
        super().__init__("invalid_keys_file", detail)


def _spelled(pattern: str) -> Callable[[object], bool]:
    return lambda value: isinstance(value, str) and bool(re.fullmatch(pattern, value))


_is_pattern = _spelled(r"[A-Za-z0-9*?][A-Za-z0-9._*?-]*")
_FIELDS: dict[str, tuple[Callable[[object], bool], str]] = {
    "name": (_spelled(r"[\w.@-]+( [\w.@-]+)*"), "letters, digits, spaces, '.', '_', '@' or '-'"),
    "sha256": (_spelled("[0-9A-Fa-f]{64}"), "the key's SHA-256, in 64 hexadecimal digits"),
    "rights": (_spelled("|".join(_RIGHTS)), "predict, read or write"),
    "models": (
        lambda value: isinstance(value, list) and all(map(_is_pattern, value)),
        'a list of models\' names, with * for any characters and ? for one, such as ["sales-*"]',
    ),
}


class Entry(NamedTuple):
    name: str
    sha256: str
    rights: str
    models: list[str]

    @classmethod
    def checked(cls, fields: Any, place: str) -> Self:
        """No field is optional and no other is taken, so that a slip grants nothing."""
        if not isinstance(fields, dict) or fields.keys() - _FIELDS.keys():
            raise KeysFileError(f"{place} must be an object of only {', '.join(_FIELDS)}.")
        for field, (is_valid, rule) in _FIELDS.items():
            if not is_valid(fields.get(field)):
                raise KeysFileError(f"{place} needs {field!r} to be {rule}.")
        entry = cls(**fields | {"sha256": fields["sha256"].lower()})
        if entry.sha256 == _OF_NO_KEY:
            raise KeysFileError(f"{place} has the SHA-256 of an empty key.")
        return entry

    def as_json(self) -> str:
        return json.dumps(self._asdict(), ensure_ascii=False)


def parse_entries(content: bytes) -> list[Entry]:
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise KeysFileError(f"It is not JSON: {error}.") from None
    except (ValueError, RecursionError):
        raise KeysFileError("It is not JSON.") from None
    if not isinstance(document, list):
        raise KeysFileError("It must be a JSON list, with an entry for each key.")
    entries = [Entry.checked(each, f"Entry {at}") for at, each in enumerate(document, 1)]
    first: dict[str, int] = {}
    for at, entry in enumerate(entries, 1):
        if (earlier := first.setdefault(entry.sha256, at)) != at:
            raise KeysFileError(f"Entries {earlier} and {at} are for the same key. Keep one.")
    return entries


def format_entries(entries: Iterable[Entry]) -> bytes:
    """An entry a line."""
    return ("[\n" + ",\n".join(f"  {each.as_json()}" for each in entries) + "\n]\n").encode()


def grants_by_digest(entries: Iterable[Entry]) -> Mapping[bytes, Grant]:
    return {
        bytes.fromhex(each.sha256): Grant(_RIGHTS[each.rights], each.models, each.name)
        for each in entries
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON lets the last of two `rights` win, unseen."""
    if len(fields := dict(pairs)) < len(pairs):
        raise KeysFileError("An entry has the same field twice.")
    return fields
