import gzip
import json

import pytest

from tests.app.api.calls import CSV, NEW, assert_problem, predict

ROWS = json.dumps({"X": NEW}).encode()
PACKED = gzip.compress(ROWS)
GZIP = {"Content-Encoding": "gzip"}
FORM = {"Content-Type": "multipart/form-data; boundary=B"}
PART = b'--B\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + ROWS
END = b"\r\n--B--\r\n"
# Long enough to go through the disk, and to reach the service in many pieces.
PADDED = ROWS + b" " * (9 << 20)

SENT = {
    "encoded": {"content": PACKED, "headers": GZIP},
    "gzip file": {"content": PACKED},
    "gzip file, encoded": {"content": gzip.compress(PACKED), "headers": GZIP},
    "gzip members": {"content": gzip.compress(ROWS[:9]) + gzip.compress(ROWS[9:])},
    "identity": {"content": ROWS, "headers": {"Content-Encoding": "identity"}},
    "form": {"files": {"any name": ("rows.json", ROWS)}},
    "form without a file name": {"content": PART + END, "headers": FORM},
    "gzip file in a form": {"files": {"file": ("rows.json.gz", PACKED)}},
    "form, encoded": {"content": gzip.compress(PART + END), "headers": FORM | GZIP},
    "long": {"content": PADDED},
    "long gzip": {"content": gzip.compress(PADDED)},
    "long form": {"files": {"file": PADDED}},
}
REFUSED = {
    "not gzip": ({"content": ROWS, "headers": GZIP}, "invalid_gzip", "Content-Encoding"),
    "cut gzip": ({"content": PACKED[:-4]}, "invalid_gzip", "cut short"),
    "wrong checksum": ({"content": PACKED[:-8] + bytes(8)}, "invalid_gzip", "check"),
    "endless members": ({"content": gzip.compress(b"") * 100_001}, "invalid_gzip", "members"),
    "two files": ({"files": {"a": ROWS, "b": ROWS}}, "invalid_form", "more than one"),
    "no file": ({"files": {"level": (None, "0.5")}}, "invalid_form", "no file"),
    "long field": ({"files": {"data": (None, PADDED)}}, "invalid_form", "file=@"),
    "cut form": ({"content": PART, "headers": FORM}, "invalid_form", "last boundary"),
    "not a form": ({"content": ROWS, "headers": FORM}, "invalid_form", "form"),
    "no boundary": (
        {"content": ROWS, "headers": {"Content-Type": "multipart/form-data"}},
        "invalid_form",
        "no boundary",
    ),
    "unknown field": (
        {"files": {"file": ROWS}, "data": {"levl": "0.5"}},
        "unknown_parameter",
        "levl",
    ),
}


@pytest.mark.parametrize("way", SENT)
def test_a_body_means_the_same_however_it_is_sent(client, trained, way):
    assert client.post(f"{trained}/predict", **SENT[way]).json() == predict(client, trained)


@pytest.mark.parametrize("fault", REFUSED)
def test_a_broken_wrapping_is_explained(service, client, trained, fault):
    request, code, mention = REFUSED[fault]
    assert_problem(client.post(f"{trained}/predict", **request), 422, code, mention)
    assert not list(service.data_dir.glob("upload-*"))


def test_another_encoding_is_refused(client, trained):
    response = client.post(f"{trained}/predict", content=ROWS, headers={"Content-Encoding": "br"})
    assert_problem(response, 415, "unsupported_encoding", "gzip")


def test_form_fields_act_as_query_parameters(client, model):
    table = CSV.replace("y", "prix & é", 1).encode()
    fields = {"target": "prix & é", "features": ["b", "a"], "wait": "100"}
    url, once = f"{model}/versions?smoother=kernel", {"Idempotency-Key": "once"}
    made = client.post(url, files={"file": gzip.compress(table)}, data=fields, headers=once)
    assert made.status_code == 201, made.text
    assert made.json()["summary"]["features"] == ["b", "a"]
    raw = client.post(
        f"{model}/versions", content=table, params=fields | {"smoother": "kernel"}, headers=once
    )
    assert raw.json() == made.json()
    answer = client.post(f"{model}/predict", files={"file": ROWS}, data={"interval": "prediction"})
    assert len(answer.json()["lower"]) == len(NEW)


def test_an_artifact_imports_from_a_form_and_gzipped(client, trained, model):
    artifact = client.get(f"{trained}/versions/1/artifact").content
    for request in ({"files": {"model": artifact}}, {"content": gzip.compress(artifact)}):
        assert client.post(f"{model}/import", **request).status_code == 201
        assert predict(client, model)["predictions"] == predict(client, trained)["predictions"]


@pytest.mark.parametrize("text", ["a%0D%0AX-Added:%201", "a%0A", "a%22;b", "%E2%82%AC"])
def test_text_from_a_path_adds_no_header(client, text):
    refused = client.post(f"/v1/models/{text}/versions", content=CSV)
    assert_problem(refused, 422, "invalid_name")
    for response in (refused, client.get(f"/v1/models/{text}/versions/")):
        assert response.status_code < 500
        assert "x-added" not in response.headers
