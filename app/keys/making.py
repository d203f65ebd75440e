"""New keys, in a form by which the logs know one without holding it."""

import re
from secrets import token_hex

PREFIX = "ibr_"
# Longer than any model's name, so none is taken for a key.
MADE_KEY = re.compile(PREFIX + "[0-9a-f]{64}")


def make_key() -> str:
    return PREFIX + token_hex(32)
