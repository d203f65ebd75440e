"""Small Parquet and xlsx files that stand for large tables, and the processes that read them."""

import io
import os
import re
import signal
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import polars as pl
import psutil
import pytest

from app.readers.packed.isolation import read_apart
from tests.app.readers.calls import LIMITS, table
from tests.app.readers.files import workbook, written
from tests.app.readers.refusals import refused
from tests.support.service import has_ended, wait_until

TIGHT = LIMITS._replace(unpacked_bytes=4 << 20, reader_bytes=272 << 20)
SMALL = written(pl.DataFrame({"a": [1, 2, 3]}), "write_parquet")
each_writer = pytest.mark.parametrize("writer", ["write_parquet", "write_excel"])


def repeated_text(rows):
    return pl.DataFrame({"a": pl.Series(["x" * 30_000]).gather([0] * rows)})


def without_addresses(body):
    with (
        zipfile.ZipFile(io.BytesIO(body)) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, re.sub(rb' r="\w+"', b"", source.read(name)))
    return file.getvalue()


def wide_header(rows):
    cells = {"A1": [f"c{at}" for at in range(1500)]} | {f"A{at + 2}": [at] for at in range(rows)}
    return without_addresses(workbook(one=cells))


def reader_id():
    return read_apart(os.getpid, LIMITS)


@each_writer
def test_a_file_is_measured_unpacked(writer):
    body = written(pl.DataFrame({"a": [f"{row:020000}" for row in range(50)]}), writer)
    with refused("table_too_large", "IBR_MAX_BODY_SIZE"):
        table(body, LIMITS._replace(unpacked_bytes=10 * len(body)))


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical])
@each_writer
def test_repeated_text_counts_every_time(writer, kind):
    assert table(written(repeated_text(100).cast(kind), writer), TIGHT).rows == 100
    with refused("table_too_large", "unpacks to", "IBR_MAX_BODY_SIZE"):
        table(written(repeated_text(200).cast(kind), writer), TIGHT)


@pytest.mark.slow
def test_a_far_cell_is_refused_before_the_sheet_is_allocated():
    with refused("too_many_columns"):
        table(workbook(one={"A1": ["a"], "XFD1048576": [1]}))


@pytest.mark.slow
def test_a_sheet_without_addresses_keeps_the_limits():
    assert table(wide_header(4), LIMITS._replace(rows=4)).rows == 4
    with refused("too_many_rows"):
        table(wide_header(5), LIMITS._replace(rows=4))


@pytest.mark.slow
def test_a_reader_that_takes_too_much_memory_is_ended():
    reader = psutil.Process(reader_id())
    with refused("table_too_large", "memory", "IBR_READER_MEMORY"):
        table(wide_header(15_000), TIGHT)
    assert has_ended(reader)
    assert table(SMALL).rows == 3


@pytest.mark.slow
def test_a_reader_that_takes_too_long_is_ended():
    reader = psutil.Process(reader_id())
    with refused("read_timeout", "IBR_READ_TIMEOUT"):
        read_apart(signal.pause, LIMITS._replace(deadline=time.monotonic() + 0.2))
    assert has_ended(reader)
    assert table(SMALL).rows == 3


@pytest.mark.slow
def test_a_reader_that_dies_costs_its_file_alone():
    with refused("unreadable_file", "damaged"):
        read_apart(partial(signal.raise_signal, signal.SIGKILL), LIMITS)
    assert table(SMALL).rows == 3


@pytest.mark.slow
def test_a_reader_is_kept_warm_and_replaced_if_it_dies_idle():
    reader = psutil.Process(reader_id())
    assert reader_id() == reader.pid != os.getpid()
    reader.kill()
    # Until the last of its threads has gone, a killed process cannot be collected.
    wait_until(lambda: os.waitid(os.P_PID, reader.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))
    assert table(SMALL).rows == 3


def test_a_fault_of_ours_is_not_blamed_on_the_file():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        read_apart(partial(divmod, 1, 0), LIMITS)


@pytest.mark.slow
def test_concurrent_files_get_their_own_tables():
    files = [written(pl.DataFrame({"a": range(rows)}), "write_parquet") for rows in range(1, 20)]
    with ThreadPoolExecutor(8) as pool:
        assert [each.rows for each in pool.map(table, files)] == list(range(1, 20))
