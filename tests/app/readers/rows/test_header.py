import pytest

from tests.app.readers.calls import learn, matrix, table
from tests.app.readers.files import workbook
from tests.app.readers.refusals import refused

ROWS = "a,3,2.1\nb,1,4.3\na,4,5.9\n"
TITLES = [
    "",
    "Population\n",
    '"Data Source","Ours"\n\n"Last Updated Date","2025-01-01"\n\n',
    "Population,,\nUnit,persons,\n,,\n",
]


@pytest.mark.parametrize("title", TITLES)
@pytest.mark.parametrize(
    "names",
    ["2022,2023", "2023,2020", "2023-01,2023-02", "1/22/20,1/23/20", "2022-12-31,2023-12-31"],
)
def test_periods_are_names_without_a_target(title, names):
    read = table(f"{title}Land,{names}\n{ROWS}")
    assert (list(read.columns), read.rows) == (["Land", *names.split(",")], 3)


@pytest.mark.parametrize("title", [*TITLES, "Place,Before,After\n", "Made,by,us\nin,the,spring\n"])
@pytest.mark.parametrize("names", ["2022,2023", "400,402.5", "0,1", "x,y"])
def test_the_target_shows_which_row_is_the_header(title, names):
    feature, target = names.split(",")
    body = f"{title}Land,{names}\n{ROWS}"
    training = learn(body, target)
    assert (training.schema.names, training.y.tolist()) == (("Land", feature), [2.1, 4.3, 5.9])
    assert matrix(body, training.schema).X.tolist() == training.X.tolist()


def test_years_in_a_sheet_are_names():
    rows = {"A1": ["Source", "Ours"], "A3": ["Land", 2022, 2023], "A4": ["a", 3, 2.5]}
    training = learn(workbook(only=rows | {"A5": ["b", 1, 4.5], "A6": ["a", 4, 6]}), "2023")
    assert training.y.tolist() == [2.5, 4.5, 6]


@pytest.mark.parametrize(
    ("body", "target"),
    [
        ("5.1,3.5,7,1\n4.9,3,7,0\n", "1"),
        ("1,1,2\n3,4,5\n", "2"),
        ("2001,2003\n2002,2007\n1999,2000\n", "y"),
        ("Title\n\n4,2,3\n4,5,6\n7,8,9\n", "y"),
    ],
)
def test_values_are_not_taken_for_names(body, target):
    with refused("missing_header"):
        learn(body, target)


def test_a_value_further_down_is_no_header():
    with refused("missing_column", "'year'"):
        learn("year,y\n2022,1\n2023,2050\n2024,3\n", "2023")


def test_a_header_that_lacks_a_name_is_no_title():
    with refused("ragged_rows", "Line 2 has 3 fields"):
        learn("x,y\n1,2,3\n4,5,6\n7,8,9\n", header=True)
