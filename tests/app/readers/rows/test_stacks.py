import pytest

from tests.app.readers.calls import codes, learn, matrix, table
from tests.app.readers.refusals import refused
from tests.app.readers.rows.test_asides import FORMS

DATA = "u,1,2,3,4\nv,5,6,7,8\nu,9,1,2,3\nv,4,5,6,7\n"
TRAFFIC = ["site", "in am", "in pm", "out am", "out pm"]


@FORMS
@pytest.mark.parametrize("title", ["", "Counts,,,,\n", "Counts,,,,\nBy us,,,,\n,,,,\n"])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",in,,out,\nsite,am,pm,am,pm", TRAFFIC),
        ("site,in,,out,\n,am,pm,am,pm", TRAFFIC),
        ("site,in,in,out,out\nsite,am,pm,am,pm", TRAFFIC),
        (",all,all,all,all\nsite,in,in,out,out\n,am,pm,am,pm", TRAFFIC),
        ("site,in,,out,\n,am,pm,am,pm\n,(kg),(kg),(kg),(kg)", TRAFFIC),
        ("site,t,,rain,\n,min,max,sum,wet", ["site", "min", "max", "sum", "wet"]),
        ("site,a,,b,\n,2019,2020,2019,2020", ["site", "a 2019", "a 2020", "b 2019", "b 2020"]),
        (",in,,out,\nsite,a,b,c,d", ["site", *"abcd"]),
        ("site,a,a,a (2),a", ["site", "a", "a (3)", "a (2)", "a (4)"]),
    ],
)
def test_rows_are_joined_as_far_as_the_columns_need(form, title, header, names):
    body = form(f"{title}{header}\n{DATA}")
    read = table(body)
    assert (list(read.columns), read.rows) == (names, 4)
    training = learn(body, names[-1])
    assert (list(training.schema.names), training.y.tolist()) == (names[:-1], [4, 8, 3, 7])


def test_a_column_answers_to_the_foot_of_its_stack():
    body = f",real,real,ratio,\n,cost,cost,of,ratio\nsite,low,high,ratio,gap\n{DATA}"
    assert learn(body, "ratio").y.tolist() == [3, 7, 2, 6]


@FORMS
def test_a_model_finds_the_names_that_parameters_gave_it(form):
    body = form(f"Made,by,us,this,spring\n,in,,out,\nsite,a,b,c,y\n{DATA}")
    training = learn(body, skip=1, header_rows=2)
    assert training.schema.names == ("site", "in a", "in b", "out c")
    assert matrix(body, training.schema).X.tolist() == training.X.tolist()


@FORMS
def test_parameters_choose_one_of_two_tables(form):
    body = form("a,y\n1,2\n3,4\n\nb,y\n5,6\n7,8\n")
    assert learn(body, last_line=3).y.tolist() == [2, 4]
    assert learn(body, skip=4).y.tolist() == [6, 8]
    with refused("empty_table", "Below line 99"):
        learn(body, skip=99)


def test_an_empty_line_counts_among_the_header_s():
    assert learn("a,y\n,\n1,2\n3,4\n", header_rows=2).y.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("labels", "kept"),
    [("0 1 2 3", False), ("0 1 0 1", False), ("p q r s", False), ("p p q q", True)],
)
def test_a_nameless_first_column_is_a_key_unless_it_is_a_saved_index(labels, kept):
    body = ",a,y\n" + "".join(f"{label},{n},{n}\n" for n, label in enumerate(labels.split()))
    assert ("x0" in table(body).columns) is kept
    assert codes(table(body)) == ["names_given" if kept else "nameless_column"]


def test_an_outer_key_reaches_down_its_rows_and_a_model_finds_it_in_one():
    training = learn(",,y\n2020,1,5\n,2,6\n2021,1,7\n,2,9\n")
    assert training.X.tolist() == [[2020, 1], [2020, 2], [2021, 1], [2021, 2]]
    assert matrix(",,y\n2022,1,\n", training.schema).X.tolist() == [[2022, 1]]


def test_totals_that_stand_apart_are_skipped():
    training = learn("k,y\na,2\nb,5\na,1\n,\nTotal,8\n")
    assert (training.y.tolist(), codes(training)) == ([2, 5, 1], ["lines_skipped"])


def test_an_odd_cell_does_not_make_a_header_of_the_first_row():
    read = table(",,a,y\nabout 2020,Jan,1,2\n2020,Feb,3,4\n2021,Jan,5,6\n2021,Feb,7,8\n")
    assert (list(read.columns), read.rows) == (["x0", "x1", "a", "y"], 4)


def test_a_first_row_of_values_below_their_limits_is_data():
    assert table("a,b,c\n<0.5,<0.1,<2\n1,2,3\n4,5,6\n7,8,9\n").rows == 4
