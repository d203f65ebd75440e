"""Reading a body as the routes do. Text is a file, and a list or a dict is JSON."""

import json
import math
from types import SimpleNamespace

from app.api.requests.training import expected_by
from app.readers.expected import Expected
from app.readers.formats import is_json, read_body
from app.readers.limits import Limits
from app.settings import Settings
from ibr_core.columns.indicators import expand
from ibr_core.columns.schema import Schema
from ibr_core.dataset.training import split_target
from ibr_core.tables.table import Reading, Table

LIMITS = Limits.of(Settings())._replace(deadline=math.inf)
TWO_NUMBERS = Schema.of_numbers(["a", "b"])


def table(body, limits=LIMITS, expected=None, are_observations=False, **reading):
    if isinstance(body, Table):
        return body
    if not isinstance(body, bytes):
        body = (body if isinstance(body, str) else json.dumps(body)).encode()
    arguments = is_json(body, ""), Reading(**reading), limits, expected or Expected()
    return read_body(body, *arguments, are_observations=are_observations)


def learn(body, target="y", features=None, limits=LIMITS, **reading):
    read = table(body, limits, expected_by(target, features), are_observations=True, **reading)
    training = split_target(read, target, features, Reading(**reading))
    schema = training.schema
    limits.check_expanded(len(training.y), schema)
    X = expand(schema.features, training.X)
    return SimpleNamespace(X=X, y=training.y, schema=schema, notes=schema.notes)


def matrix(body, schema=TWO_NUMBERS, **reading):
    coded = schema.read(table(body, expected=Expected.by(schema), **reading), Reading(**reading))
    return SimpleNamespace(X=expand(schema.features, coded.values), notes=coded.notes)


def codes(result):
    return [note.code for note in result.notes]
