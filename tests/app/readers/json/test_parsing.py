import gc
import json
import random

import numpy as np
import pytest

from app.readers.json import parsing
from app.readers.json.parsing import LongArray, parse_json
from app.readers.json.shapes import read_data, read_rows
from tests.app.readers.calls import LIMITS, matrix
from tests.app.readers.refusals import refused

AWKWARD = [1, -2.5e-7, 1e300, None, True, "", "],[", '"},{"', "\\", "é,€", "x" * 300, [], {}]
AWKWARD += [[1, [2, "]"]], {"k]": {"}": [1]}}, float("inf")]


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(parsing, "PIECE_BYTES", 48)


def unfolded(value):
    if isinstance(value, LongArray):
        return list(value)
    return {k: unfolded(v) for k, v in value.items()} if isinstance(value, dict) else value


def documents(count):
    draw = random.Random(0)

    def values():
        return draw.choices(AWKWARD, k=draw.randrange(12))

    for _ in range(count):
        document = {"X": [values(), values()], "data": {"a": values(), "é": values()}, "t": "y"}
        yield json.dumps(document, indent=draw.choice([None, 1]), ensure_ascii=False).encode()


def test_pieces_agree_with_the_standard_parser_wherever_they_are_cut(small_pieces):
    for body in documents(300):
        assert unfolded(parse_json(body)) == json.loads(body)


def test_damaged_text_is_judged_as_the_standard_parser_does(small_pieces):
    draw = random.Random(1)
    for body in documents(1500):
        at = draw.randrange(4, len(body))
        damaged = body[:at] + draw.choice([b"", b",", b"]", b"}", b'"']) + body[at + 1 :]
        damaged = damaged[: draw.choice([at, None, None])]
        try:
            expected = json.loads(damaged)
        except ValueError:
            with refused("invalid_json"):
                parse_json(damaged)
        else:
            assert unfolded(parse_json(damaged)) == expected


def test_a_fault_deep_in_a_large_body_is_placed():
    with refused("invalid_json", "line 30002 column 4"):
        parse_json(b'{"X": [\n' + b"[1, 2],\n" * 30_000 + b"[1 2]]}")


@pytest.mark.slow
def test_a_table_wrapped_in_a_bracket_too_many_is_refused_unparsed():
    with refused("invalid_body", "line 1 column 8", "bracket"):
        parse_json(b'{"X": [[' + b"[1, 2], " * 600_000 + b"[1, 2]]]}")


def test_a_large_body_never_becomes_an_object_for_each_row():
    body = json.dumps({"X": [[1.5, 2]] * 100_000}).encode()
    before = len(gc.get_objects())
    document = parse_json(body)
    table = read_rows(document["X"], LIMITS)
    assert len(gc.get_objects()) - before < 1000
    assert table.rows == 100_000


@pytest.mark.parametrize(
    ("last", "code", "mention"),
    [
        ([1], "ragged_rows", "Row 50 "),
        (7, "invalid_body", "Row 50 "),
        ([1, float("nan")], "missing_value", "'b' has no value in row 50"),
        ([1, True], "not_a_number", "'b' has 'true' in row 50"),
        ([None, 1], "missing_value", "'a' has no value in row 50"),
    ],
)
def test_a_faulty_row_is_counted_across_pieces(small_pieces, last, code, mention):
    with refused(code, mention):
        matrix([[1, 2]] * 50 + [last])


@pytest.mark.parametrize(("absent", "row"), [(range(30), 0), (range(20, 40), 20), ([59], 59)])
def test_a_field_absent_from_some_pieces_is_missing_there(small_pieces, absent, row):
    records = [{"a": 1} if index in absent else {"a": 1, "b": 2} for index in range(60)]
    with refused("missing_value", "'b' has no value", f"in row {row} "):
        matrix(records)


def test_long_records_and_columns_give_the_same_matrix(small_pieces):
    a, b = list(range(40)), [str(n) if n % 9 else n for n in range(40)]
    for data in (
        {"a": a, "b": b},
        [{"b": q, "a": p, "id": "}"} for p, q in zip(a, b, strict=True)],
    ):
        table = read_data(parse_json(json.dumps({"data": data}).encode())["data"], LIMITS)
        np.testing.assert_array_equal(matrix(table).X, np.column_stack([a, a]))
