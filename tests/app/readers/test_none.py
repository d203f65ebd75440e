"""The text `None` is a gap among numbers, dates and times, and a level in a category."""

import datetime as dt

import pytest
from numpy.testing import assert_array_equal

from app.errors import InvalidInputError
from tests.app.readers.calls import codes, learn, matrix
from tests.app.readers.files import xlsx

DAYS = [dt.date(2024, 1, day) for day in range(1, 13)]


def files(values):
    rows = [["x", "a", "y"], *([at % 5, value, at * at] for at, value in enumerate(values))]
    return "".join(",".join(map(str, row)) + "\n" for row in rows), xlsx(rows)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1.5, "None", 2, 4], "number"),
        (["None", 1.5, 2, 4, "None"], "number"),
        (["None"] * 20 + [n / 2 for n in range(12)], "number"),
        ([*DAYS[:3], "None", DAYS[5]], "date"),
        ([dt.time(9, 30), "None", dt.time(10, 15), dt.time(18)], "time"),
        (["Brick", "None", "Stone"] * 2, "category"),
        (["5 mg", "None", "10 mg"] * 2, "category"),
    ],
)
def test_a_text_file_and_a_workbook_agree(values, kind):
    text, book = map(learn, files(values))
    assert text.schema.features == book.schema.features
    feature = text.schema.features[1]
    assert feature.type == kind
    assert feature.missing == (0 if kind == "category" else values.count("None"))
    for body in files(values):
        assert_array_equal(matrix(body, text.schema).X, book.X)


def test_a_row_without_a_target_is_dropped():
    assert learn("x,y\n1,2\n2,None\n3,5\n").y.tolist() == [2, 5]


def test_it_does_not_make_a_header_of_the_first_row():
    with pytest.raises(InvalidInputError, match="no header"):
        learn("None,2,3\n1,3,4\n2,5,5\n4,1,6\n", "x2")


def test_a_level_among_numbers_is_found_in_either_file():
    text, book = files(["None", 1, "None", 2, "None"])
    trained = learn(text)
    assert trained.schema.features[1].levels == ("1", "2", "None")
    for body in (text, book):
        assert_array_equal((read := matrix(body, trained.schema)).X, trained.X)
        assert codes(read) == []
