"""The service's paths. A name that could lead to another route is refused."""

import re
from typing import TypeAlias

from ibr_client.errors import InputError

Reference: TypeAlias = int | str

MODELS = "/v1/models"


def model_path(name: str) -> str:
    return f"{MODELS}/{_segment(name)}"


def version_path(name: str, version: Reference) -> str:
    return f"{model_path(name)}/versions/{_segment(version)}"


def alias_path(name: str, alias: str) -> str:
    return f"{model_path(name)}/aliases/{_segment(alias)}"


def _segment(value: Reference) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]*", text := str(value)):
        raise InputError(
            "invalid_name",
            f"{text[:80]!r} cannot name a model, version or alias. Use letters, digits, '.', '_' "
            "or '-', and start with a letter or a digit.",
        )
    return text
