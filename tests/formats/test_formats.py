"""What users stored with any release opens, whole, in this one."""

import json
import re
import shutil
import zipfile

import pytest
from numpy.testing import assert_allclose

import ibr_core
from ibr_core.artifact import parts
from ibr_core.artifact.codec import Role
from tests.formats.record import (
    ARTIFACT_FOLDER,
    DATABASE_FOLDER,
    HERE,
    ROWS,
    answers,
    first_target,
    new_rows,
    post_table,
)
from tests.support.postgres import run_sql
from tests.support.service import Service, wait_until


def test_the_current_formats_are_recorded():
    assert DATABASE_FOLDER.is_dir()
    recorded = set()
    for path in ARTIFACT_FOLDER.glob("*.npz"):
        manifest = zipfile.Path(path, "manifest.json").read_text()
        recorded.update(re.findall(r'"part": "(\w+)"', manifest))
    roles = [each for each in vars(parts).values() if isinstance(each, Role)]
    assert recorded == {tag for role in roles for tag in role.parts}


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted(HERE.glob("artifact-*/*.npz")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_artifact(path, tmp_path):
    expected = json.loads(path.with_name("expected.json").read_text())[path.stem]
    model = ibr_core.load(path)
    for name, values in answers(model).items():
        assert_allclose(values, expected[name], rtol=1e-7, atol=1e-7, err_msg=name)
    assert first_target(model).iterations in first_target(model).path().iterations
    lower, upper = ibr_core.load_predictor(path).interval(new_rows(model))
    if "interval" in expected:
        assert_allclose([lower, upper], expected["interval"], rtol=1e-7, atol=1e-7)
    else:
        assert_allclose((lower + upper) / 2, expected["predictions"], atol=1e-7)
    model.save(tmp_path / "again.npz")
    assert answers(ibr_core.load(tmp_path / "again.npz")) == answers(model)


@pytest.mark.slow
@pytest.mark.parametrize(
    "folder", sorted([*HERE.glob("database-*"), *HERE.glob("postgres-*")]), ids=lambda p: p.name
)
def test_database(folder, tmp_path, request):
    urls = {}
    if (dump := folder / "registry.sql").exists():
        urls["database_url"] = request.getfixturevalue("postgres").new_database()
        run_sql(urls["database_url"], dump.read_text())
    expected = json.loads((folder / "expected.json").read_text())
    with Service(shutil.copytree(folder, tmp_path / "data"), **urls) as service:
        versions = "/v1/models/homes/versions"
        found = [service.client.get(f"{versions}/{n}?wait=60").json() for n in (1, 2, 3, 4)]
        assert [each["status"] for each in found] == ["ready", "failed", "cancelled", "ready"]
        assert found[0]["summary"]["features"] == ["size", "kind", "sold"]
        assert found[1]["error"]["code"] == "df_unreachable"
        for version in ("live", 4):
            answer = service.client.post(f"{versions}/{version}/predict", json=ROWS).json()
            assert answer["predictions"] == pytest.approx(expected)
        assert post_table(service, key="first").json()["version"] == 1
        assert post_table(service).json()["version"] == 6
        exported = service.client.get(f"{versions}/1/artifact").content
        size = wait_until(lambda: service.client.get(f"{versions}/1").json()["size_bytes"])
        assert size == len(exported)
        imported = service.client.post("/v1/models/copy/import", content=exported).json()
        assert imported["warnings"][0]["code"] == "missing_imputed"
