"""This release, beside what a later one has queued and stored."""

import json
import zipfile
from contextlib import closing

import pytest
import sqlalchemy as sa

from app.generation import GENERATION, GENERATION_KEY
from app.registry.queue import FitQueue
from ibr_core.artifact.parts import FORMAT_VERSION
from tests.app.api.calls import NEW, assert_problem
from tests.support.fits import submit
from tests.support.service import Service

LATER = GENERATION + 1


def test_a_new_format_of_the_model_file_needs_a_new_generation():
    assert FORMAT_VERSION <= GENERATION


@pytest.mark.parametrize(("label", "becomes"), [(GENERATION - 1, GENERATION), (LATER, LATER)])
def test_only_an_earlier_generation_s_job_is_taken_on(registry, database, label, becomes):
    jobs = database.jobs
    with closing(FitQueue(database)) as queue:
        for status in ("ERROR", "ENQUEUED"):
            submit(registry, "m")
            newest = jobs.update().filter_by(application_version=str(GENERATION))
            with database.write() as transaction:
                transaction.execute(newest.values(application_version=str(label), status=status))
        queue.adopt_earlier_jobs()
        queue.retire_ended_jobs()
    with database.read() as connection:
        assert connection.scalars(sa.select(jobs.c.application_version)).all() == [str(becomes)] * 2


def test_a_later_release_s_model_is_too_new_and_spoils_no_list(registry, tmp_path):
    with zipfile.ZipFile(tmp_path / "model", "w") as archive:
        manifest = {"format": "ibr-model", "format_version": FORMAT_VERSION + 1}
        archive.writestr("manifest.json", json.dumps(manifest))
    summary = {GENERATION_KEY: LATER, "rows": {"training": 3}}
    registry.import_artifact("m", tmp_path / "model", summary=summary)
    with Service(tmp_path, "--no-worker") as api:
        client = api.client
        (listed,) = client.get("/v1/models/m/versions").json()["versions"]
        assert (listed["status"], listed["summary"]) == ("ready", None)
        assert [each["code"] for each in listed["warnings"]] == ["model_too_new"]
        version = "/v1/models/m/versions/1"
        for answer in (
            client.post(f"{version}/predict", json={"X": NEW}),
            client.post(f"{version}/refit?iterations=3"),
            client.post(f"{version}/append", json={"X": NEW, "y": [1, 2]}),
            client.get(f"{version}/diagnostics"),
        ):
            assert_problem(answer, 503, "model_too_new", "Upgrade the server")
        assert client.get(f"{version}/artifact").content == (tmp_path / "model").read_bytes()
