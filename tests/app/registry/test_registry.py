from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from app.errors import ServiceError
from app.fit_input import FitInput
from app.notice import Notice
from app.registry import Idempotency
from tests.support.fits import sines, submit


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


@pytest.mark.both_backends
def test_a_number_is_never_used_again(registry, storage):
    submit(registry, "m")
    registry.delete_version("m", submit(registry, "m").number)
    assert submit(registry, "m").number == 3
    registry.delete_model("m")
    assert refusal(registry.get_model, "m") == (404, "model_not_found")
    assert storage.files() == []
    assert submit(registry, "m").number == 4


@pytest.mark.both_backends
def test_concurrent_submissions_get_distinct_numbers(registry):
    with ThreadPoolExecutor(8) as pool:
        numbers = pool.map(lambda _: submit(registry, "m").number, range(16))
    assert sorted(numbers) == list(range(1, 17))


@pytest.mark.both_backends
def test_a_repeated_request_makes_one_version(registry, storage):
    same = Idempotency("key", "digest")
    with ThreadPoolExecutor(8) as pool:
        ids = set(pool.map(lambda _: submit(registry, "m", idempotency=same).id, range(8)))
    assert ids == {key.split("/")[0] for key in storage.files()}
    assert len(ids) == 1
    assert submit(registry, "m").number == 2
    other = Idempotency("key", "another")
    assert refusal(submit, registry, "m", idempotency=other) == (422, "idempotency_key_reused")


@pytest.mark.both_backends
def test_latest_is_the_highest_ready_version(registry, add_ready):
    submit(registry, "m")
    assert refusal(registry.get_version, "m", "latest") == (404, "no_ready_version")
    add_ready("m")
    newest = add_ready("m")
    submit(registry, "m")
    assert registry.get_version("m", "latest") == newest
    assert (registry.get_model("m").versions, registry.get_model("m").latest) == (4, 3)


@pytest.mark.parametrize("reference", [0, 2, "9" * 5000, 2**31, "staging"], ids=range(5))
@pytest.mark.both_backends
def test_an_unknown_version_is_not_found(registry, add_ready, reference):
    add_ready("m")
    assert refusal(registry.get_version, "m", reference) == (404, "version_not_found")


@pytest.mark.both_backends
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


@pytest.mark.both_backends
def test_names_that_differ_in_case_keep_their_own_files(registry, add_ready):
    for version in [add_ready(name, name.encode()) for name in ("homes", "Homes")]:
        with registry.artifact_file(version) as path:
            assert path.read_text() == version.model


@pytest.mark.both_backends
def test_lists_are_paged(registry, add_ready):
    for name in "cabbb":
        add_ready(name)
    first = registry.list_models(limit=2)
    last = registry.list_models(limit=2, after=first.next)
    assert ([entry.name for entry in first.items + last.items], last.next) == (list("abc"), None)
    first = registry.list_versions("b", limit=2)
    last = registry.list_versions("b", limit=2, after=first.next)
    assert ([each.number for each in first.items + last.items], last.next) == ([3, 2, 1], None)


@pytest.mark.both_backends
def test_only_an_unfinished_version_can_be_cancelled(registry, add_ready, storage):
    version = submit(registry, "m")
    assert registry.cancel("m", 1).status == registry.cancel("m", 1).status == "cancelled"
    assert storage.files(version) == []
    ready = add_ready("m")
    assert refusal(registry.cancel, "m", 2) == (409, "version_finished")
    assert len(storage.files(ready)) == 1


@pytest.mark.both_backends
def test_a_lost_file_is_told_from_a_deleted_version(registry, add_ready, storage):
    lost, deleted = add_ready("m"), add_ready("m")
    storage.objects.delete(lost.artifact_key)
    registry.delete_version("m", deleted.number)
    assert refusal(registry.submit_refit, lost, options={}) == (503, "file_missing")
    assert refusal(registry.submit_refit, deleted, options={}) == (404, "version_not_found")
    assert storage.files() == []


def test_a_broken_store_accepts_nothing(registry, tmp_path):
    registry.check_store()
    (tmp_path / "store").rename(tmp_path / "aside")
    (tmp_path / "store").touch()
    assert refusal(registry.check_store) == (503, "store_unavailable")
    assert refusal(submit, registry, "m") == (503, "store_unavailable")
    assert registry.list_models(limit=1).items == ()


@pytest.mark.both_backends
def test_concurrent_submissions_cannot_overfill_the_queue(storage):
    def outcome(turn):
        try:
            return submit(registry, f"m{turn}").status
        except ServiceError as error:
            return error.code

    with closing(storage.registry(max_queued_fits=3)) as registry, ThreadPoolExecutor(12) as pool:
        assert sorted(pool.map(outcome, range(12))) == ["queue_full"] * 9 + ["queued"] * 3
    assert len(storage.files()) == 3
