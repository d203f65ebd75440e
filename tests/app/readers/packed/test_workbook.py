import struct
from datetime import date, datetime, time
from types import SimpleNamespace

import numpy as np
import pytest

from app.readers.expected import Expected
from app.readers.limits import Limits
from app.settings import Settings
from ibr_core.tables.table import Reading
from tests.app.readers.calls import LIMITS, learn, matrix, table
from tests.app.readers.files import SAMPLES, ods, ods_of, unzipped, xls, xlsb, xlsx, zipped
from tests.app.readers.refusals import refused

DAYS = [date(2024, 1, day) for day in (1, 2, 3, 4)]
NUMBER = '<table:table-cell office:value-type="float" office:value="1" {}/>'

each_format = pytest.mark.parametrize("write", [xlsx, xls, ods])
each_system = pytest.mark.parametrize("from_1904", [False, True])


def above_target(name, values):
    return [[name, "y"], *([value, at] for at, value in enumerate(values))]


def ods_row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


@pytest.mark.parametrize("name", ["old.xls", "calc.ods", "one_csv.zip", "small.arff"])
def test_the_samples_hold_one_table(name):
    training = learn((SAMPLES / name).read_bytes())
    assert training.schema.names[0] == "x"
    assert training.y.tolist() == [2.1, 4.3, 5.9, 8.4, 9.8, 12.5]


@pytest.mark.parametrize(
    ("name", "shape"),
    [("concrete.xls", (1030, 9)), ("cereal.csv.zip", (77, 16)), ("cpu.arff", (209, 7))],
)
def test_published_files(shared_data, name, shape):
    read = table((shared_data / "messy" / name).read_bytes())
    assert (read.rows, len(read.columns), read.notes) == (*shape, ())
    assert len(learn(read, list(read.columns)[-1]).y) == read.rows


@pytest.mark.parametrize("write", [xlsx, xls, ods, xlsb])
@pytest.mark.parametrize("gap", [None, "-", "NA"])
def test_numbers_keep_every_digit(write, gap):
    numbers = [0.1234567890123456, 1.25e-11, 1.234, 123456789012.125, 1e20]
    training = learn(write(above_target("a", [*numbers, gap])))
    assert training.X[:5, 0].tolist() == numbers


@each_format
@each_system
@pytest.mark.parametrize("gap", [None, "NA", "-", "unknown"])
def test_date_cells_are_dates(write, from_1904, gap):
    values = [*DAYS, datetime(2024, 1, 5, 18), gap]
    body = write(above_target("when", values), from_1904)
    training = learn(body, missing=["unknown"])
    assert [(each.type, each.missing) for each in training.schema.features] == [("date", 1)]
    assert training.X[:5, 0].tolist() == [19723, 19724, 19725, 19726, 19727.75]
    np.testing.assert_array_equal(matrix(body, training.schema).X, training.X)


@each_format
@each_system
@pytest.mark.parametrize("gap", [None, "NA", "-", "unknown"])
def test_time_cells_are_times(write, from_1904, gap):
    body = write(above_target("at", [time(0), time(1, 30), time(23, 15), gap]), from_1904)
    training = learn(body, missing=["unknown"])
    assert training.schema.features[0].type == "time"
    assert training.X[:3, 0].tolist() == [0, 1.5, 23.25]


@each_format
def test_a_row_of_units_and_a_note_leave_the_types(write):
    rows = [["when", "at", "y"], ["(day)", "(hh:mm)", "(kg)"]]
    rows += [[day, time(day.day, 30), day.day / 4096] for day in DAYS]
    training = learn(write([*rows, ["Source: our own records"]]))
    assert [each.type for each in training.schema.features] == ["date", "time"]
    assert training.X.tolist() == [[19722 + day, day + 0.5] for day in (1, 2, 3, 4)]
    assert training.y.tolist() == [day / 4096 for day in (1, 2, 3, 4)]


def test_a_model_of_the_first_release_reads_a_sheet_as_it_did():
    body = xlsx([[DAYS[0], "at"], [1, time(6)]], from_1904=True)
    expected = Expected(schema=SimpleNamespace(plain_only=True, reading=Reading()))
    read = table(body, expected=expected)
    assert list(read.columns) == ["2024-01-01 00:00:00", "at"]
    assert read.columns["at"].to_list() == [datetime(1904, 1, 1, 6)]


def test_dates_before_1900_are_no_times():
    body = xlsx(above_target("when", [date(1850, 1, day) for day in (1, 2, 3)]))
    assert learn(body).schema.features[0].type == "date"


@each_format
@each_system
def test_a_date_cell_names_a_column(write, from_1904):
    body = write([["shop", *DAYS[:2]], ["a", 1, 2], ["b", 3, 4]], from_1904)
    training = learn(body, "2024-01-02")
    assert (training.schema.names, training.y.tolist()) == (("shop", "2024-01-01"), [2, 4])


@each_format
def test_codes_and_booleans_stay_categories(write):
    body = write([["code", "flag", "y"], ["007", True, 1], ["7", False, 2], ["007", True, 3]])
    code, flag = learn(body, categorical=["code"]).schema.features
    assert (code.levels, flag.levels) == (("007", "7"), ("false", "true"))


@pytest.mark.parametrize("write", [xls, ods, xlsb])
def test_the_limits_hold(write):
    body = write(above_target("a", [1, 2, 3]))
    assert table(body, LIMITS._replace(rows=3, columns=2)).rows == 3
    with refused("too_many_rows"):
        table(body, LIMITS._replace(rows=2))
    with refused("too_many_columns"):
        table(body, LIMITS._replace(columns=1))
    with refused("unsupported_format", "cut short"):
        table(body[: len(body) // 3])


def test_repeats_in_ods_count_unless_they_are_empty():
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    twice = NUMBER.format('table:number-columns-repeated="2"')
    read = table(ods_of(ods_row(twice + padding, 3) + ods_row(padding, 1_000_000)), header=False)
    assert (read.rows, len(read.columns)) == (3, 2)
    with refused("too_many_rows", "sheet"):
        table(ods_of(ods_row(twice, 2_000_000_000)))
    with refused("too_many_columns", "sheet"):
        table(ods_of(ods_row(padding + twice)))
    with refused("table_too_large", "sheet"):
        table(ods_of(ods_row(NUMBER.format('table:number-columns-repeated="1000"'), 1_000_000)))


def test_an_ods_sheet_that_never_ends_is_refused():
    parts = unzipped(ods(above_target("a", [1, 2])))
    cut = parts["content.xml"].partition(b"</table:table>")[0]
    with refused("unsupported_format", "cut short"):
        table(zipped(parts | {"content.xml": cut}))


def test_a_far_cell_in_xls_meets_the_limit_on_memory():
    rows = [["a"], *[[]] * 65_534, [None] * 255 + [1]]
    with refused("table_too_large", "IBR_READER_MEMORY"):
        table(xls(rows), Limits.of(Settings(max_body_size=1 << 20)))


@pytest.mark.slow
def test_an_extent_that_xls_only_declares_is_refused():
    body, record = xls(above_target("a", [1, 2])), struct.Struct("<2H2I2H")
    true, false = (
        record.pack(0x200, 14, 0, 3, 0, 2),
        record.pack(0x200, 14, 0, 2**32 - 1, 0, 60_000),
    )
    with refused("unreadable_file", "damaged"):
        table(body.replace(true, false))
