import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.errors import ServiceError
from app.fit_input import FitInput
from app.registry import Idempotency, Notice
from tests.support.fits import sines, stored_files, submit


@pytest.fixture
def add_ready(registry, tmp_path):
    artifact = tmp_path / "artifact"

    def add(name, content=b"model"):
        artifact.write_bytes(content)
        return registry.import_artifact(name, artifact, summary={"rows": 3})

    return add


def refusal(action, *arguments, **keywords):
    with pytest.raises(ServiceError) as caught:
        action(*arguments, **keywords)
    return caught.value.status, caught.value.code


def test_the_data_is_stored_before_submit_returns(registry, tmp_path):
    version = submit(registry, "m", metadata={"é": 1}, warnings=[Notice("c", "text")])
    stored = FitInput.read(tmp_path / "store" / version.id / "input.npz")
    np.testing.assert_array_equal(stored.X, sines(50)[0])
    assert (stored.feature_names, stored.metadata) == (["a", "b"], {"é": 1})
    assert (version.number, version.status) == (1, "queued")
    assert version.warnings == (Notice("c", "text"),)
    assert version.created_at.tzinfo is not None


def test_a_number_is_never_used_again(registry, tmp_path):
    submit(registry, "m")
    registry.delete_version("m", submit(registry, "m").number)
    assert submit(registry, "m").number == 3
    registry.delete_model("m")
    assert refusal(registry.get_model, "m") == (404, "model_not_found")
    assert list((tmp_path / "store").iterdir()) == []
    assert submit(registry, "m").number == 4


def test_concurrent_submissions_get_distinct_numbers(registry):
    with ThreadPoolExecutor(8) as pool:
        numbers = pool.map(lambda _: submit(registry, "m").number, range(16))
    assert sorted(numbers) == list(range(1, 17))


def test_a_repeated_request_makes_one_version(registry, tmp_path):
    same = Idempotency("key", "digest")
    with ThreadPoolExecutor(8) as pool:
        ids = set(pool.map(lambda _: submit(registry, "m", idempotency=same).id, range(8)))
    assert ids == {path.name for path in (tmp_path / "store").iterdir()}
    assert len(ids) == 1
    assert submit(registry, "m").number == 2
    other = Idempotency("key", "another")
    assert refusal(submit, registry, "m", idempotency=other) == (422, "idempotency_key_reused")


def test_latest_is_the_highest_ready_version(registry, add_ready):
    submit(registry, "m")
    assert refusal(registry.get_version, "m", "latest") == (404, "no_ready_version")
    add_ready("m")
    newest = add_ready("m")
    submit(registry, "m")
    assert registry.get_version("m", "latest") == newest
    assert (registry.get_model("m").versions, registry.get_model("m").latest) == (4, 3)


@pytest.mark.parametrize("reference", [0, 2, "9" * 5000, 2**31, "staging"], ids=range(5))
def test_an_unknown_version_is_not_found(registry, add_ready, reference):
    add_ready("m")
    assert refusal(registry.get_version, "m", reference) == (404, "version_not_found")


def test_an_alias_moves_and_goes_with_its_version(registry, add_ready):
    add_ready("m")
    add_ready("m")
    assert registry.set_alias("m", "live", 1).aliases == ("live",)
    registry.set_alias("m", "live", 2)
    registry.set_alias("m", "old", 1)
    assert registry.get_version("m", "live").number == 2
    registry.delete_version("m", "live")
    assert registry.get_model("m").aliases == {"old": 1}
    registry.remove_alias("m", "old")
    assert refusal(registry.remove_alias, "m", "old") == (404, "alias_not_found")
    queued = submit(registry, "m")
    assert refusal(registry.set_alias, "m", "live", queued.number) == (409, "version_not_ready")


@pytest.mark.parametrize("alias", ["latest", "12", "a b", ""])
def test_a_bad_alias_is_refused(registry, alias):
    assert refusal(registry.set_alias, "m", alias, 1) == (422, "invalid_alias")


@pytest.mark.parametrize("name", ["", "..", "a/b", "a\n", "a\0", "é", "a" * 65])
def test_a_bad_name_is_refused(registry, name):
    assert refusal(submit, registry, name) == (422, "invalid_name")


def test_names_that_differ_in_case_keep_their_own_files(registry, add_ready):
    for version in [add_ready(name, name.encode()) for name in ("homes", "Homes")]:
        with registry.artifact_file(version) as path:
            assert path.read_text() == version.model


def test_lists_are_paged(registry, add_ready):
    for name in "cabbb":
        add_ready(name)
    first = registry.list_models(limit=2)
    last = registry.list_models(limit=2, after=first.next)
    assert ([entry.name for entry in first.items + last.items], last.next) == (list("abc"), None)
    first = registry.list_versions("b", limit=2)
    last = registry.list_versions("b", limit=2, after=first.next)
    assert ([each.number for each in first.items + last.items], last.next) == ([3, 2, 1], None)


def test_only_an_unfinished_version_can_be_cancelled(registry, add_ready, tmp_path):
    version = submit(registry, "m")
    assert registry.cancel("m", 1).status == registry.cancel("m", 1).status == "cancelled"
    assert stored_files(tmp_path, version) == []
    ready = add_ready("m")
    assert refusal(registry.cancel, "m", 2) == (409, "version_finished")
    assert len(stored_files(tmp_path, ready)) == 1


def test_a_lost_file_is_told_from_a_deleted_version(registry, add_ready, tmp_path):
    lost, deleted = add_ready("m"), add_ready("m")
    shutil.rmtree(tmp_path / "store" / lost.id)
    registry.delete_version("m", deleted.number)
    assert refusal(registry.submit_refit, lost, options={}) == (503, "file_missing")
    assert refusal(registry.submit_refit, deleted, options={}) == (404, "version_not_found")
    assert list((tmp_path / "store").iterdir()) == []


def test_a_broken_store_accepts_nothing(registry, tmp_path):
    registry.check_ready()
    (tmp_path / "store").rmdir()
    (tmp_path / "store").touch()
    assert refusal(registry.check_ready) == (503, "store_unavailable")
    assert refusal(submit, registry, "m") == (503, "store_unavailable")
    assert registry.list_models(limit=1).items == ()
