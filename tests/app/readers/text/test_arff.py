import pytest

from tests.app.readers.calls import LIMITS, learn, table
from tests.app.readers.refusals import refused

HEAD = """% A comment, with a comma
@RELATION 'a b'

@attribute 'floor area' NUMERIC
@ATTRIBUTE "it's"\t{'a, b', c}
% Another
@attribute y{1,2,3}
@DATA
"""


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_quotes_comments_and_gaps(end):
    rows = "1.5,'a, b',1\n%\n\n? , \"c\" , 2 % why\n3\t'O\\'Neil'\t3\n4, '5% off', 1\n5 c 2\n"
    text = (HEAD + rows).replace("\n", end)
    read = table(text)
    assert read.columns["it's"].to_list() == ["a, b", "c", "O'Neil", "5% off", "c"]
    assert list(read.lines) == [9, 12, 13, 14, 15]
    training = learn(read, features=["floor area"])
    assert (training.schema.features[0].missing, training.y.tolist()) == (1, [1, 2, 3, 1, 2])


@pytest.mark.parametrize(
    ("text", "code", "mention"),
    [
        (HEAD + "1,c,2\n1,c\n", "ragged_rows", "Line 10 has 2 values"),
        (HEAD + "1,,2\n", "ragged_rows", "? for a missing"),
        (HEAD + "1,'c,2\n", "invalid_arff", "Line 9"),
        (HEAD + "{0 1, 2 3}\n", "unsupported_format", "sparse ARFF"),
        (HEAD, "empty_table", "no data"),
        (HEAD.replace("@DATA", ""), "empty_table", "@data"),
        (HEAD.replace("@DATA", "1,c,2"), "invalid_arff", "Line 8"),
        (HEAD.replace("NUMERIC", "relational"), "unsupported_format", "relational"),
    ],
)
def test_faults_are_named(text, code, mention):
    with refused(code, mention):
        table(text)


def test_the_limits_hold():
    with refused("too_many_rows"):
        table(HEAD + "1,c,2\n" * 3, LIMITS._replace(rows=2))
    with refused("too_many_columns"):
        table(HEAD + "1,c,2\n", LIMITS._replace(columns=2))
