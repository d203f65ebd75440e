from datetime import timedelta

import pytest

from app.registry import cleanups
from app.registry.store import Store, StoreUnavailableError, open_store
from tests.support.fits import submit

pytestmark = pytest.mark.both_backends


@pytest.fixture
def sweep(storage, database):
    return lambda: cleanups.sweep(database, open_store(storage.settings()), timedelta(0))


def test_a_sweep_spares_live_versions_and_files_that_it_does_not_know(registry, storage, sweep):
    submit(registry, "m")
    storage.objects.put("unknown/model.npz", b"from before the database was restored")
    before = storage.files()
    sweep()
    assert (len(before), storage.files()) == (2, before)


def test_files_that_a_delete_could_not_remove_are_swept(registry, storage, sweep, monkeypatch):
    submit(registry, "m")
    with monkeypatch.context() as outage:
        outage.setattr(Store, "discard_version", lambda *_, **__: False)
        registry.delete_model("m")
        sweep()
    assert len(storage.files()) == 1
    sweep()
    assert storage.files() == []


def test_an_upload_overtaken_by_a_sweep_is_refused(registry, storage, sweep, monkeypatch):
    put = Store.put
    monkeypatch.setattr(Store, "put", lambda *arguments: (put(*arguments), sweep()))
    with pytest.raises(StoreUnavailableError, match="send it again"):
        submit(registry, "m")
    assert (registry.list_models(limit=1).items, storage.files()) == ((), [])
