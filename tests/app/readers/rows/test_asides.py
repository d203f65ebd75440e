import pytest

from tests.app.readers.calls import codes, learn, matrix, table
from tests.app.readers.files import workbook
from tests.app.readers.refusals import refused

ROWS = ["3,0,2.1", "1,1,4.3", "4,2,5.9", "1,3,8.4", "5,4,9.8", "9,5,12.5"]
NAMED = [f"{'ab'[at % 2]} land,{row[2:]}" for at, row in enumerate(ROWS)]
Y = [2.1, 4.3, 5.9, 8.4, 9.8, 12.5]


def text(*lines):
    return "\n".join(("x,z,y", *lines)) + "\n"


def cell(written):
    try:
        return float(written)
    except ValueError:
        return written


def as_workbook(body):
    lines = enumerate(body.splitlines(), 1)
    return workbook(only={f"A{at}": list(map(cell, line.split(","))) for at, line in lines})


def skipped(training):
    return " ".join(note.message for note in training.notes if note.code == "lines_skipped")


FORMS = pytest.mark.parametrize(
    "form",
    [str, lambda body: body.replace(",", ";").replace("\n", "\r\n"), as_workbook],
    ids=["commas", "semicolons", "workbook"],
)


@FORMS
@pytest.mark.parametrize(
    ("body", "lines"),
    [
        (text("mm,degC,kg", *ROWS), "Line 2, 'mm degC kg'"),
        (text(",[m/s],(index)", *ROWS), "Line 2,"),
        (text("-,,kg/m3", *NAMED), "Line 2,"),
        (text("Your age,How many,What it cost", "years,,EUR", *ROWS), "Lines 2 to 3,"),
        (text("-----,----,----", *ROWS), "Line 2,"),
        (text(*ROWS[:3], "x,z,y", *ROWS[3:]), "Line 5,"),
        (text(*ROWS[:2], "\ufeffx,z,y", *ROWS[2:4], " X, Z, Y", *ROWS[4:]), "Lines 4, 7,"),
        (text("m,s,g", *ROWS[:3], ",,", "North side,,", "x,z,y", "m,s,g", *ROWS[3:]), "6 to 9"),
        (text(*NAMED[:3], "Page two", "x,z,y", *NAMED[3:]), "Lines 5 to 6,"),
        (text(*ROWS, "", "Source: our survey"), "'Source: our survey'"),
        (text(*ROWS, ",,", "Source: our survey,,", ",,"), "Lines 8 to "),
        (text(*ROWS, "Figures are provisional"), "Line 8,"),
        (text(*ROWS, "", "1 Provisional figures", "2 Revised in 2021"), "from '1 Provisional"),
        (text(*ROWS, "", *(f"Remark number {n} on the data" for n in range(9))), "Remark number 0"),
        (text(*ROWS, "", "Prepared by Ann, Bo, Cy, and Di"), "Prepared by Ann"),
        (text(*NAMED, "Source: survey, 2020"), "Line 8,"),
        (text(*NAMED, "* provisional,,"), "Line 8,"),
        (text(*NAMED, "(6 rows)"), "Line 8,"),
        (text(*NAMED, "All of these figures are provisional,,"), "Line 8,"),
        (text(*NAMED, ",,", "Our database,,", "Last Updated: 07/01/2025,,"), "Lines 8 to 10,"),
    ],
)
def test_rows_that_are_no_data_are_skipped_and_named(form, body, lines):
    training = learn(form(body))
    assert (training.y.tolist(), training.schema.dropped_rows) == (Y, 0)
    assert training.X[:, -1].tolist() == [0, 1, 2, 3, 4, 5]
    assert lines in skipped(training)


def test_blanks_part_the_words_of_units_and_notes_too():
    rows = (row.replace(",", "   ") for row in ROWS)
    body = "\n".join(["x   z   y", "   degC  mm", *rows, "Figures for 2020 are provisional"])
    training = learn(body)
    assert training.y.tolist() == Y
    assert "Line 2," in skipped(training)
    assert "Line 9," in skipped(training)


def test_a_remark_after_aligned_values_is_skipped():
    training = learn("x y\n1 2\n3 4 Provisional\n5 7\n")
    assert (training.y.tolist(), codes(training)) == ([2, 4, 7], ["remarks_skipped"])
    with refused("ragged_rows", "Line 3"):
        learn("name y sex\nAnn 2 f\nBo Cy 4 m\nDi 7 f\n")


@pytest.mark.parametrize("rows", [ROWS, NAMED])
@pytest.mark.parametrize("at", [0, 3, 6])
@pytest.mark.parametrize(
    "damaged",
    ["9,5", "9", "9,5,1,2", "9,5,1,more", "9,five,1", "9,12 or 13,5", "9,1O,2..", "ERR,ERR,ERR"],
)
def test_a_damaged_row_is_refused_wherever_it_stands(rows, at, damaged):
    body = text(*rows[:at], damaged, *rows[at:])
    with pytest.raises(Exception, match=rf"(?i)line {at + 2}\b"):
        learn(body)


@pytest.mark.parametrize("tail", ["9,5\n\nSource: us", "\n9,5", "\n9,five,", "c land", "ten,,"])
def test_a_damaged_last_row_is_no_note(tail):
    with pytest.raises(Exception, match=r"(?i)line [89]\b"):
        learn(text(*ROWS, tail))


def test_rows_keep_their_lines():
    with refused("not_a_number", "line 7"):
        learn(text("m,s,g", *ROWS[:3], "x,z,y", "1,two,3", *ROWS[3:]))


@pytest.mark.parametrize(
    ("body", "rows"),
    [
        ("x,z\nmm,kg\na land,1\nx,z\nb land,2\n\nSource: us\n", 2),
        ("x,z\na land,1\nUnited Arab Emirates,\n", 2),
        ("x,z\na land,1\n\nb land,\n", 2),
        ('x,z\na land,1\n"b\nland",2\nc land,\n', 3),
        ("x,z\n\na land,1\n\nb land,2\n\nc land,\n", 3),
        ("x,z\nm,\na land,1\n", 2),
        ("x,z\n---,---\na land,1\n", 2),
    ],
)
def test_prediction_answers_the_rows_of_data(body, rows):
    assert len(matrix(body, learn(text(*NAMED)).schema).X) == rows


def test_a_model_of_the_first_release_answers_every_row():
    schema = learn(text(*NAMED)).schema.model_copy(update={"plain_only": True})
    assert len(matrix("x,z\na land,1\n,\nSource: us,\n", schema).X) == 3


def test_a_long_name_beside_its_other_labels_is_data():
    assert (
        table("name,code,y\nOhio,OH,1\nUtah,UT,2\nThe Trust Territory of the Pacific,TT,\n").rows
        == 3
    )


def test_labels_that_look_like_notes_are_data_where_they_are_usual():
    assert table("x,y\nSource: web,1\nSource: shop,2\nSource: mail,3\n").rows == 3


@FORMS
@pytest.mark.parametrize(
    "rows",
    [
        [*NAMED, "Average,2.5,7.2"],
        [*NAMED, "Mean,2.5,7.17", "Max,5,12.5", "Min,0,2.1"],
        [*NAMED, "median:,2.5,7.15", "", "Source: us"],
        [*NAMED, "Mittelwert,,7.2"],
        ["Total,15,43", *NAMED],
        [*ROWS, "Avg.,2.5,7.2"],
    ],
)
def test_a_row_of_averages_is_refused_as_totals_are(form, rows):
    with refused("totals_row", "totals or averages"):
        learn(form(text(*rows)))


def test_average_may_be_a_level():
    assert len(learn(text(*NAMED, "Average,4,3.3")).y) == 7
