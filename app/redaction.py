"""Takes keys and passwords out of text, whichever library put them there."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from app.keys.making import MADE_KEY, PREFIX
from app.settings import Settings

_HIDDEN = "***"
_PASSWORD = re.compile(r"://[^:/]*:(.+)@|[?&]\w*password=([^&]+)")


class Redactor:
    def __init__(self, settings: Settings) -> None:
        secrets = {*settings.full_keys, *settings.read_only_keys}
        for url in (settings.database_url, settings.store_url):
            secrets.update(_passwords(url or ""))
        # A secret may contain another.
        self._secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def __call__(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        # Of the file's keys only the hashes are known.
        return MADE_KEY.sub(_HIDDEN, text) if PREFIX in text else text


def _passwords(url: str) -> Iterator[str]:
    for found in _PASSWORD.finditer(url):
        password = found[1] or found[2]
        # What follows an unescaped @ is taken for the host, which a driver's errors name.
        yield from (password, unquote(password), password.partition("@")[2])
