"""Which reader a body needs."""

import re

from app.errors import InvalidInputError, UnsupportedMediaError

_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{|\[\s*[\[\]{"\d-])')
_SNIFFED_BYTES = 4096


def is_json(body: bytes, content_type: str) -> bool:
    """Whether the body is JSON rather than CSV.

    The content decides unless the type names one of the two, because curl labels
    everything as a form by default.
    """
    media_type = content_type.partition(";")[0].strip().lower()
    if not body or body.isspace():
        raise InvalidInputError(
            "empty_body", "The request has no body. Send JSON, or CSV with --data-binary @file."
        )
    if media_type == "application/json":
        return True
    if media_type.startswith("multipart/") or b"\0" in body[:_SNIFFED_BYTES]:
        raise UnsupportedMediaError(
            "unsupported_format",
            "The body is neither JSON nor CSV in UTF-8. "
            "Send one of them as the raw body, as curl's --data-binary @file does.",
        )
    return media_type != "text/csv" and _JSON_START.match(body) is not None
