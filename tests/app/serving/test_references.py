import asyncio

import pytest

from app.errors import NotFoundError
from app.serving import References, references


@pytest.fixture
def ready(registry, tmp_path):
    (tmp_path / "file").write_bytes(b"model")
    return registry.import_artifact("m", tmp_path / "file", summary={})


def test_a_reference_is_remembered_until_it_is_forgotten(registry, ready, monkeypatch):
    monkeypatch.setattr(references, "FRESH_SECONDS", 3600)
    known = References(registry)
    asyncio.run(known.resolve("m", "latest"))
    registry.delete_model("m")
    assert asyncio.run(known.resolve("m", "latest")) == ready
    known.forget()
    with pytest.raises(NotFoundError):
        asyncio.run(known.resolve("m", "latest"))


def test_a_change_by_another_process_shows_when_the_memory_expires(registry, ready, monkeypatch):
    monkeypatch.setattr(references, "FRESH_SECONDS", 0)
    known = References(registry)
    asyncio.run(known.resolve("m", "latest"))
    registry.delete_model("m")
    with pytest.raises(NotFoundError):
        asyncio.run(known.resolve("m", "latest"))
