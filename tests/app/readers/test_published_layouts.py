"""Made-up tables, each laid out as a file of `test_published_files.py` is."""

import pytest

from tests.app.readers.calls import learn, table
from tests.app.readers.files import xls, xlsx, zipped
from tests.app.readers.refusals import refused

ROWS = range(12)


def lines(*head, row, end="\n"):
    return end.join([*head, *map(row, ROWS)]) + end


def test_quoted_names_between_semicolons():
    body = lines('"sugar level";"pH";"score"', row=lambda n: f"{n}.5;3.{n % 7};{n % 5}")
    training = learn(body, "score")
    assert list(training.schema.names) == ["sugar level", "pH"]
    assert training.X.tolist() == [[n + 0.5, float(f"3.{n % 7}")] for n in ROWS]


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_workbook_with_blank_rows_and_columns_around_its_table(write):
    rows = [["X1", "Y1", "", ""], *([n / 4, n * n, "", ""] for n in ROWS), *[[""] * 4] * 3]
    read = table(write(rows))
    assert (read.rows, list(read.columns)) == (12, ["X1", "Y1"])
    assert learn(read, "Y1").y.tolist() == [n * n for n in ROWS]


def test_an_archive_of_one_table_with_text_and_numbers():
    body = lines("kind,fibre,rating", row=lambda n: f"{'HC'[n % 2]},{n / 2},{n * 3}")
    read = table(zipped({"food.csv": body.encode()}))
    assert (read.rows, list(read.columns), read.notes) == (12, ["kind", "fibre", "rating"], ())
    assert learn(read, "rating").y.tolist() == [n * 3 for n in ROWS]


def test_decimal_commas_dotted_times_and_empty_fields_at_both_ends():
    def row(n):
        return f"{n + 9:02}/05/2011;{n + 6:02}.00.00;{n},25;{n + 3},5;;"

    training = learn(lines("Date;Time;CO;T;;", row=row, end="\r\n") + ";;;;;\r\n" * 3, "T")
    day, hour, _ = training.schema.features
    assert (training.X[:, 2].tolist(), training.y[0]) == ([n + 0.25 for n in ROWS], 3.5)
    assert (day.show(training.X[0, 0]), hour.show(training.X[0, 1])) == ("2011-05-09", "06:00:00")


def test_aligned_values_without_a_header_and_a_quoted_name_after_a_tab():
    def row(n):
        power = "?    " if n == 4 else f"{90 + n}.0"
        return f'{20 + n}.0   {4 + n % 3}   {power}      {2100 + n}.\t"make {n % 2} coupe"'

    with refused("missing_header", "seems to have no header"):
        table(lines(row=row))
    read = table(lines(row=row), header=False)
    power = learn(read, "x0").schema.features[1]
    assert (read.rows, len(read.columns), power.type, power.missing) == (12, 5, "number", 1)


def test_comments_above_a_header_that_is_one_name_short():
    head = "# ------", "# Free to use, with credit", "#", "year,month,level"
    with refused("ragged_rows", "Line 5 has 4 fields", "header has 3"):
        table(lines(*head, row=lambda n: f"1990,{n + 1},{n}.25,-9.99", end="\r\n"))


def test_quoted_prices_and_distances_with_thousands():
    body = lines("brand,run,price", row=lambda n: f'A,"{n + 20},500 mi.","${n + 7},250 "')
    training = learn(body, "price", ["run"])
    assert training.X[:, 0].tolist() == [1000 * n + 20_500 for n in ROWS]
    assert training.y.tolist() == [1000 * n + 7250 for n in ROWS]


def test_stars_for_gaps_in_features_and_target():
    def row(n):
        return f"{1950 + n},{'***' if n == 0 else n / 8},{'***' if n == 11 else -n / 4}"

    training = learn(lines("Year,D-N,J-D", row=row), "J-D")
    assert training.y.tolist() == [-n / 4 for n in range(11)]
    assert [(each.type, each.missing) for each in training.schema.features] == [
        ("number", 0),
        ("number", 1),
    ]


def test_units_and_dashes():
    def row(n):
        return f"{15 + n}.5 kmpl,{1000 + 50 * n} CC,{n if n % 4 else '-'},{n * n}"

    features = learn(lines("use,engine,floor,rent (R$)", row=row), "rent (R$)").schema.features
    assert [(each.unit, each.missing) for each in features] == [("kmpl", 0), ("CC", 0), (None, 3)]


def test_a_mixed_table_needs_only_a_target():
    def row(n):
        length, mass = "NA" if n == 3 else n + 0.5, "NA" if n == 7 else 3000 + n
        return f"{['north', 'south', 'west'][n % 3]},{length},{mass}"

    training = learn(lines("island,length,mass", row=row), "mass")
    assert [each.type for each in training.schema.features] == ["category", "number"]
    assert (training.X.shape, training.schema.dropped_rows) == ((11, 4), 1)


def test_notes_above_a_header_of_years_and_a_comma_after_each_line():
    head = '"Source","Made up",', "", '"Updated","2020-01-01",', ""
    names = '"Land","Code","2001","2002","2003",'
    body = lines(*head, names, row=lambda n: f'"Land {n}","L{n}","{n}","{2 * n}","{3 * n or ""}",')
    body = b"\xff" + body.encode()
    assert list(table(body).columns) == ["Land", "Code", "2001", "2002", "2003"]
    assert learn(body, "2003").y.tolist() == [3 * n for n in ROWS[1:]]


def test_two_titled_tables_in_one_file_and_a_lost_comma():
    def region(name):
        return lines(f"{name} Region ,,,", "day, RH,Rain ,FWI", row=lambda n: f"{n},5{n},0.{n},{n}")

    body = f"{region('East')},,,\n{region('West')}"
    training = learn(body, "FWI")
    assert (training.y.tolist(), training.schema.dropped_rows) == ([*ROWS] * 2, 0)
    with refused("not_a_number", "'512 0.5'", "line 30"):
        learn(body + "12,512 0.5,7,8\n", "FWI")


def test_a_station_s_notes_units_marks_and_remarks():
    def row(n):
        sun = "---" if n < 2 else f"{40 + n}.5{'#' if n > 8 else ''}"
        remark = "  Provisional" if n > 9 else ""
        return f"   1970  {n + 1:2}   {n + 10}.5{'*' if n == 5 else ' '}   {sun:>6}{remark}"

    notes = "Hilltop (Airfield)", "Estimated data is marked with a * after the value."
    head = "   yyyy  mm   tmax      sun", "              degC    hours"
    training = learn(lines(*notes, *head, row=row), "tmax")
    assert {feature.type for feature in training.schema.features} == {"number"}
    assert training.y.tolist() == [n + 10.5 for n in ROWS]
    assert training.X[2:, -1].tolist() == [n + 40.5 for n in ROWS[2:]]


@pytest.mark.parametrize(
    "head",
    [
        ["site,north,east,zone,height,model,run", "A,40.5,-108.5,-7,2168,v3,8", "a,b,y,,,,"],
        ["a,b,y", "Units,per K,Wp", "the_a,the_b,the_y"],
        ["a,b,y", "***"],
        ['Emissions as in "Global trends";2011', "COLUMN:  1  2", "UNITS:  Gt  Mt", "a  b  y"],
    ],
)
def test_lines_that_describe_a_table_around_its_names(head):
    mark = "," if "," in head[0] else "  "
    padding = "," * max(head[0].count(",") - 2, 0)
    body = lines(*head, row=lambda n: mark.join(f"{n + at}.5" for at in range(3)) + padding)
    training = learn(body)
    assert (training.schema.names, training.schema.dropped_rows) == (("a", "b"), 0)
    assert training.y.tolist() == [n + 2.5 for n in ROWS]


def test_lines_of_any_length_above_values_without_names():
    body = lines("PLACE,Hilltop,52.3", "SOIL,1,2,3,4,5,6", "PERIODS,1", row=lambda n: f"1,{n},2,3")
    with refused("ragged_rows", "skip=3&header=false"):
        table(body)
    assert table(body, skip=3, header=False).rows == 12


def test_numbers_that_name_the_channels():
    body = lines("94,7008,0,2010,0", row=lambda n: f"1,{n},12,5,12")
    with refused("missing_header", "Add header=true"):
        learn(body, "7008")
    assert learn(body, "7008", header=True).y.tolist() == [*ROWS]
