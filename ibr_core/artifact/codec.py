"""The kinds of value that a manifest holds, each to a JSON tree and back.

A tree of the wrong shape raises a built-in error, which the archive reports as damage.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, TypeAlias

import numpy as np
from pydantic import BaseModel, TypeAdapter

Keep: TypeAlias = Callable[[np.ndarray, str], str]
"""Stores an array found under a key, and returns its name in the archive."""
Fetch: TypeAlias = Callable[[str], np.ndarray]

_REQUIRED = object()
_adapter = cache(TypeAdapter)


class Kind(Protocol):
    def write(self, value: Any, keep: Keep, key: str) -> Any: ...

    def read(self, tree: Any, fetch: Fetch) -> Any: ...


@dataclass(frozen=True)
class Json:
    """A plain value, or a pydantic model whose field names are public."""

    annotation: Any

    def write(self, value: Any, keep: Keep, key: str) -> Any:
        if isinstance(value, BaseModel):
            # Without its computed fields.
            return value.model_dump(mode="json", round_trip=True)
        return value

    def read(self, tree: Any, fetch: Fetch) -> Any:
        return _adapter(self.annotation).validate_python(tree)


@dataclass(frozen=True)
class Array:
    dtype: type

    def write(self, value: Any, keep: Keep, key: str) -> Any:
        return keep(self._checked(value, key), key)

    def read(self, tree: Any, fetch: Fetch) -> Any:
        return self._checked(fetch(tree), tree)

    def _checked(self, array: np.ndarray, name: str) -> np.ndarray:
        if array.dtype != self.dtype:
            raise TypeError(f"array {name!r} holds {array.dtype}")
        return array


@dataclass(frozen=True)
class Many:
    """A list in the file, a tuple in memory."""

    item: Kind

    def write(self, value: Any, keep: Keep, key: str) -> Any:
        return [self.item.write(each, keep, key) for each in value]

    def read(self, tree: Any, fetch: Fetch) -> Any:
        if not isinstance(tree, list):
            raise TypeError(f"{tree!r} is not a list")
        return tuple(self.item.read(each, fetch) for each in tree)


@dataclass(frozen=True)
class Nullable:
    kind: Kind

    def write(self, value: Any, keep: Keep, key: str) -> Any:
        return None if value is None else self.kind.write(value, keep, key)

    def read(self, tree: Any, fetch: Fetch) -> Any:
        return None if tree is None else self.kind.read(tree, fetch)


@dataclass(frozen=True)
class Computed:
    """A value that may have been put off: what is written is this attribute of it."""

    kind: Kind
    attribute: str

    def write(self, value: Any, keep: Keep, key: str) -> Any:
        return self.kind.write(getattr(value, self.attribute), keep, key)

    def read(self, tree: Any, fetch: Fetch) -> Any:
        return self.kind.read(tree, fetch)


@dataclass(frozen=True)
class Key:
    """For a key that needs more than its kind."""

    kind: Kind
    field: str = ""
    """The attribute and constructor argument that hold it, if not named as the key is."""
    default: Any = _REQUIRED
    """The tree that stands in when a file lacks the key."""


@dataclass(frozen=True)
class Part:
    cls: type
    keys: dict[str, Key]


class Role:
    """A place in the tree, and the parts that may fill it: `{"part": tag, key: value, ...}`."""

    def __init__(self) -> None:
        self.parts: dict[str, Part] = {}
        self._tags: dict[type, str] = {}

    def add(self, tag: str, cls: type, /, **keys: Kind | Key) -> None:
        full = {name: key if isinstance(key, Key) else Key(key) for name, key in keys.items()}
        self.parts[tag] = Part(cls, full)
        self._tags[cls] = tag

    def write(self, value: Any, keep: Keep, key: str = "") -> Any:
        tag = self._tags[type(value)]
        return {"part": tag} | {
            name: each.kind.write(getattr(value, each.field or name), keep, name)
            for name, each in self.parts[tag].keys.items()
        }

    def read(self, tree: Any, fetch: Fetch, unread: Container[str] = ()) -> Any:
        """The keys in `unread` give None."""
        tag = tree["part"]
        if tag not in self.parts:
            raise TypeError(f"{tag!r} is out of place")
        part, arguments = self.parts[tag], {}
        # To skip a key could change the predictions without a word.
        if unknown := tree.keys() - part.keys.keys() - {"part"}:
            raise TypeError(f"{tag!r} has the unknown key {min(unknown)!r}")
        for name, key in part.keys.items():
            if (branch := tree.get(name, key.default)) is _REQUIRED:
                raise TypeError(f"{tag!r} lacks {name!r}")
            arguments[key.field or name] = None if name in unread else key.kind.read(branch, fetch)
        return part.cls(**arguments)
