import asyncio
import threading

import pytest

from app.errors import NotFoundError
from app.registry.database import DatabaseUnavailableError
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


def test_concurrent_callers_share_one_query(registry, ready):
    known = References(registry)

    async def ask():
        return await asyncio.gather(*(known.resolve("m", "latest") for _ in range(5)))

    assert len({id(version) for version in asyncio.run(ask())}) == 1


def test_a_refusal_is_not_remembered(registry, ready):
    known = References(registry)
    with pytest.raises(NotFoundError):
        asyncio.run(known.resolve("m", "live"))
    registry.set_alias("m", "live", ready.number)
    assert asyncio.run(known.resolve("m", "live")).id == ready.id


def test_an_outage_keeps_the_last_meaning_and_is_waited_for_once(registry, ready, monkeypatch):
    monkeypatch.setattr(references, "FRESH_SECONDS", 0)
    known, timed_out = References(registry), threading.Semaphore(2)

    def unreachable(*_):
        timed_out.acquire(timeout=60)
        raise DatabaseUnavailableError("Down.")

    async def ask():
        await known.resolve("m", "latest")
        monkeypatch.setattr(registry, "get_version", unreachable)
        with pytest.raises(DatabaseUnavailableError):
            await known.resolve("m", "never-asked")
        async with asyncio.timeout(30):
            answers = [await known.resolve("m", "latest") for _ in range(3)]
        timed_out.release()
        return answers

    assert asyncio.run(ask()) == [ready] * 3
