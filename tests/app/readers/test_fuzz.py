"""Mutated files end as a table or a 4xx, in training, in prediction and as a list of columns.

For a longer run: FUZZ_SEED=7 FUZZ_ROUNDS=2000 pytest tests/app/readers/test_fuzz.py
"""

import asyncio
import bz2
import gzip
import json
import lzma
import os
import random
import re
import time
from collections import Counter
from datetime import date, datetime
from functools import partial

import polars as pl
import psutil
import pytest
from starlette.requests import Request

from app.api.answers.kept import kept_columns
from app.api.answers.predictions import json_chunks
from app.api.bodies.uploads import Upload
from app.api.requests.predictions import read_parameters, read_upload
from app.api.requests.training import read_fit
from app.api.routes.columns import _survey
from app.errors import ServiceError
from ibr_core import IBRError
from tests.app.readers.calls import LIMITS
from tests.app.readers.files import (
    SAMPLES,
    ods,
    unzipped,
    workbook,
    written,
    xls,
    xlsb,
    xlsx,
    zipped,
)

pytestmark = pytest.mark.slow

SEED = os.environ.get("FUZZ_SEED", "0")
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))
TIGHT = LIMITS._replace(
    rows=20_000, columns=200, unpacked_bytes=4 << 20, reader_bytes=272 << 20, seconds=20
)
MOST_GROWTH = 256 << 20

FRAME = pl.DataFrame(
    {
        "x": [1.5, None, 3.25, -4e-7, 5.0, 6.0],
        "kind": ["u", "v, w", "é", "u", "u", "é"],
        "price": ["$1,200", "$5", "-", "($30)", "$7.50", "$9"],
        "day": [date(2024, month, 13) for month in range(1, 7)],
        "at": [datetime(2024, 1, 1, hour, 30).time() for hour in range(6)],
        "y": [2.1, 4.3, 5.9, 8.4, 9.8, 12.5],
    }
)
ROWS = [FRAME.columns, *FRAME.rows()]
CSV = written(FRAME, "write_csv")
REPORT = (
    "Sales by month\n\nmonth;share;weight;y\n;(%);(kg);(EUR)\nJan-24;5%;1,5 kg;1.200,5\n"
    "Feb-24;..;2 kg;3\nmonth;share;weight;y\nMar-24;7%;3 kg;4,5\nApr-24;8%;4 kg;6\n\nSource: ours\n"
)
STACKED = (
    "Entrées;;;;;;\n;;in;;out;;\n;;am;pm;am;pm;y\n;;(kg);(kg);(kg);(kg);\n"
    "2020;Jan;1;2;3;4;5\n;Feb;2;3;5;7;1\n2021;Jan;4;4;1;2;8\n;Feb;6;1;2;9;3\n;;;;;;\nTotal;;13;10;11;22;17\n"
)
NESTED = [
    {"at": {"xy": [n, n % 3], "tags": ["u", "vw"[n % 2]]}, "of": {"y": n * n}} for n in range(6)
]
FILES = {
    "csv": CSV,
    "report": REPORT.encode(),
    "utf-16": CSV.decode().replace(",", "\t").encode("utf-16"),
    "spaces": b"# A note\nid  date  q  y\n"
    + b"".join(b"%d  2024010%d  2024Q%d  %d.5\n" % (n, n, n, n) for n in range(1, 5)),
    "records": written(FRAME, "write_json"),
    "lines": written(FRAME, "write_ndjson"),
    "document": json.dumps({"data": {"x": [1, 2.5, None], "y": [1, 2, 3]}}).encode(),
    "parquet": written(FRAME, "write_parquet"),
    "xlsx": xlsx(ROWS),
    "xls": xls(ROWS),
    "ods": ods(ROWS),
    "xlsb": xlsb([["x", "y"], [1, 2], [3, 5], [4, 4]]),
    "zip": zipped({"README": "About", "a.csv.gz": gzip.compress(CSV, mtime=0)}),
    "stacked": STACKED.encode("cp1252"),
    "nested": json.dumps({"n": 6, "page": {"items": NESTED}}).encode(),
    "sheets": workbook(
        notes={"A1": ["About"]},
        data={f"A{at}": row.split(";") for at, row in enumerate(STACKED.splitlines(), 1)},
    ),
    "members": zipped({"sites.csv": "site,height\nA,3\n", "values.txt": CSV}),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    **{name: (SAMPLES / name).read_bytes() for name in ("small.arff", "one_csv.zip")},
}
TOKENS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#%'(),-./:;<>?[\\]{|}\x1a\x80\xff"),
    *b"y NA null true 1e999 -0 1e-999 inf 1,234 1.234 0000-00-00 9999-12-31 24:00 Total".split(),
    *b"2024-W53 31/02/24 \\ud800 [[ {} \xef\xbb\xbf \xff\xff\xff\x7f \xe2\x80\xa8".split(),
    *(each.encode() for each in ("²", "٣", "€", "İ", "9" * 30, "9" * 5000)),
]
QUERIES = [""] * 20 + [
    "header=false",
    "header=true",
    "decimal=,",
    "delimiter=space",
    "delimiter=;",
    "encoding=cp1251",
    "encoding=utf-16",
    "sheet=Sheet1",
    "date_format=dmy",
    "date_format=%25Y",
    "categorical=x",
    "missing=1",
    "text=x",
    "numeric=kind",
    *(f"skip={lines}" for lines in (0, 1, 3, 999)),
    *(f"header_rows={lines}" for lines in (0, 1, 2, 12)),
    *(f"last_line={line}" for line in (1, 4)),
    "skip=1&header_rows=3&last_line=2",
    "member=values.txt",
    "records=page.items",
    "records=0",
]


def mutated(body, chance):
    at, token = chance.randrange(len(body) + 1), chance.choice(TOKENS)
    end = at + chance.choice([1, 1, 2, 8, 64])
    match chance.randrange(8):
        case 0:
            return body[:at] + body[end:]
        case 1:
            return body[:at] + token + body[at:]
        case 2:
            return body[:at] + token + body[at + len(token) :]
        case 3:
            return body[:at] + body[at:end] * chance.choice([2, 3, 300]) + body[end:]
        case 4:
            return body[:at] if chance.random() < 0.3 else body.replace(body[at:end], token, 50)
        case 5 if words := list(re.finditer(rb"[\w.]+", body)):
            word = chance.choice(words)
            return body[: word.start()] + token + body[word.end() :]
        case 6 if len(lines := body.splitlines(keepends=True)) > 1:
            lines[chance.randrange(len(lines))] = chance.choice([b"", *lines])
            return b"".join(lines)
    return body[:at] + chance.randbytes(1) + body[at + 1 :]


def damaged(body, chance):
    """Damage to a zip archive seldom gets past its checksums, so most is done inside."""
    if body.startswith(b"PK") and chance.random() < 0.8:
        members = unzipped(body)
        names = [name for name in members if "theme" not in name and "docProps" not in name]
        [name] = chance.choices(names, [len(members[name]) for name in names])
        return zipped(members | {name: damaged(members[name], chance)})
    for _ in range(chance.choice([1, 1, 2, 4])):
        body = mutated(body, chance)
    return body


def upload(body, query):
    return Upload(Request({"type": "http", "headers": [], "query_string": query.encode()}), body)


def train(body, query, limits):
    training, _ = read_fit(upload(body, f"target=y&{query}"), limits)
    assert len(training.y) == len(training.X) > 0
    return training.schema


def survey(body, query, limits):
    _survey(upload(body, query), limits).model_dump_json()


def predict(schema, body, query, limits):
    sent = upload(body, query)
    *_, reading = read_parameters(sent.request)
    asyncio.run(read_upload(schema, sent, reading, limits, send_back))


def send_back(table):
    kept = kept_columns(table, ["*"])
    assert len(json.loads(b"".join(json_chunks(kept)))) == len(kept)
    assert {len(each.for_spreadsheet(slice(None))) for each in kept.values()} <= {table.rows}


def outcome(use, body, query):
    try:
        use(body, query, TIGHT._replace(deadline=time.monotonic() + TIGHT.seconds))
    except (ServiceError, IBRError) as error:
        refusal = error
    else:
        return "table"
    assert 400 <= getattr(refusal, "status", 422) < 500
    assert 0 < len(str(refusal).encode()) < 5000
    assert refusal.code != "read_timeout", "a reader hangs on a small file"
    return refusal.code


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_is_a_table_or_a_refusal(name, tmp_path):
    uses = [train, survey, partial(predict, train(FILES[name], "", TIGHT))]
    process, outcomes = psutil.Process(), Counter()
    most = process.memory_info().rss + MOST_GROWTH
    for number in range(ROUNDS):
        chance = random.Random(f"{SEED} {name} {number}")
        body, query = damaged(FILES[name], chance), chance.choice(QUERIES)
        try:
            for use in uses:
                outcomes[code := outcome(use, body, query)] += 1
                # A new reader takes a second to start.
                if code in ("unreadable_file", "table_too_large"):
                    break
            assert process.memory_info().rss < most
        except BaseException as error:
            (tmp_path / "body").write_bytes(body)
            error.add_note(f"Round {number}, with ?{query}; the body is in {tmp_path}")
            raise
    assert outcomes.keys() - {"table"}, "the mutations did no harm"


@pytest.mark.parametrize("run", [*"-= (", "1", "1,", "a "])
def test_a_long_run_in_one_cell_is_read_in_time(run):
    """A pattern that backtracks holds the interpreter's lock, beyond the reach of a time limit."""
    body = f'x,y\n1,2\n2,3\n3,5\n"{run * 60_000}!",\n'.encode()
    assert outcome(train, body, "") == "table"
