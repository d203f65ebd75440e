"""Reading a body as the routes do. Text is a file, and a list or a dict is JSON."""

import json

from app.readers.formats import is_json, read_body
from app.readers.options import Limits, Reading
from app.settings import Settings
from app.tables import Schema, Table, split_target

LIMITS = Limits.of(Settings())
TWO_NUMBERS = Schema.of_numbers(["a", "b"])


def table(body, limits=LIMITS, usual=None, **reading):
    if isinstance(body, Table):
        return body
    if not isinstance(body, bytes):
        body = (body if isinstance(body, str) else json.dumps(body)).encode()
    return read_body(body, is_json(body, ""), Reading(**reading), limits, usual or Reading())


def learn(body, target="y", features=None, limits=LIMITS, **reading):
    read = table(body, limits, **reading)
    return split_target(read, target, features, Reading(**reading), limits)


def matrix(body, schema=TWO_NUMBERS, **reading):
    return schema.matrix(table(body, usual=schema.reading, **reading), Reading(**reading), LIMITS)


def codes(result):
    return [note.code for note in result.notes]
