"""Which names a model or an alias may have."""

import re

from app.errors import InvalidInputError

LATEST = "latest"
NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"
_RULE = "use 1 to 64 letters, digits, '.', '_' or '-', starting with a letter or a digit"


def check_model_name(name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise InvalidInputError("invalid_name", f"{name[:80]!r} cannot name a model: {_RULE}.")


def check_alias(alias: str) -> None:
    if not re.fullmatch(NAME_PATTERN, alias):
        raise InvalidInputError("invalid_alias", f"{alias[:80]!r} cannot be an alias: {_RULE}.")
    if alias == LATEST or alias.isdigit():
        raise InvalidInputError(
            "invalid_alias",
            f"{alias!r} already names a version: choose a word such as 'production'.",
        )
