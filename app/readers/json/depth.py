"""How deeply JSON is nested, measured before any of it is parsed."""

import numpy as np

from app.errors import InvalidInputError
from app.readers.text.passes import steps

_OTHER_BYTES = bytes(set(range(256)) - set(b'[]{}"'))
_RISE = np.zeros(256, np.int8)
_RISE[list(b"[{")], _RISE[list(b"]}")] = 1, -1
_SHORT_BYTES = 1 << 16


def check_depth(body: bytes, limit: int) -> None:
    if len(body) < _SHORT_BYTES and body.count(b"[") + body.count(b"{") <= limit:
        return
    depth, in_string, escape = 0, False, b""
    for step in steps(body):
        text = (escape + step).replace(b"\\\\", b"").replace(b'\\"', b"")
        escape = b"\\" if text.endswith(b"\\") else b""
        marks = np.frombuffer(text.translate(None, _OTHER_BYTES), np.uint8)
        if not marks.size:
            continue
        quoted = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
        depths = depth + (_RISE[marks] * ~quoted).cumsum()
        if depths.max() > limit:
            raise InvalidInputError(
                "json_too_deep",
                f"The JSON is nested more than {limit} levels deep. "
                "Flatten it, or raise IBR_MAX_JSON_DEPTH.",
            )
        depth, in_string = int(depths[-1]), bool(quoted[-1])
