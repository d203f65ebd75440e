"""What a key may do, and to which models."""

import re
from collections.abc import Iterable
from enum import IntEnum
from fnmatch import translate


class Rights(IntEnum):
    """Each includes those before it."""

    NONE = 0
    PREDICT = 1
    READ = 2
    WRITE = 3

    @property
    def word(self) -> str:
        return self.name.lower()


class Grant:
    """`models` are patterns. Only the keys of the file have a `name`."""

    def __init__(
        self, rights: Rights, models: Iterable[str] = ("*",), name: str | None = None
    ) -> None:
        self.rights = rights
        self.models = tuple(models)
        self.name = name
        self.covers_all = any(set(pattern) == {"*"} for pattern in self.models)
        self._patterns = [re.compile(translate(pattern)) for pattern in self.models]

    def covers(self, model: str) -> bool:
        """By the name alone, so the answer cannot tell whether the model exists."""
        return self.covers_all or any(pattern.match(model) for pattern in self._patterns)
