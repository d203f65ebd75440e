import asyncio
import json
from types import SimpleNamespace

import httpx
import pytest
from fastapi import FastAPI

from app.api.access import Guard, Keys, guesses
from app.api.access.guesses import FREE_GUESSES, MOST_HELD, MOST_HELD_FOR_ONE, Guesses
from app.settings import Settings
from tests.app.api.calls import FULL_KEY, READ_KEY, assert_problem, bearer
from tests.support.service import wait_until


@pytest.fixture
def clock(monkeypatch):
    """It stands still, and notes each wait. A wait lasts until `running` is set."""
    clock = SimpleNamespace(now=0.0, waits=[], running=asyncio.Event())
    clock.running.set()

    async def sleep(seconds):
        clock.waits.append(seconds)
        await clock.running.wait()

    monkeypatch.setattr(guesses, "sleep", sleep)
    monkeypatch.setattr(guesses, "monotonic", lambda: clock.now)
    return clock


def guess(counter, *addresses):
    async def in_turn():
        for address in addresses:
            assert await counter.hold(address)

    asyncio.run(in_turn())


def guarded():
    app = FastAPI()
    app.get("/v1/models")(lambda: {})
    app.get("/healthz")(lambda: {})
    settings = Settings(api_keys=FULL_KEY, read_keys=READ_KEY)
    app.add_middleware(Guard, settings, Keys(settings))
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")


def test_the_wait_grows_to_a_limit_and_is_forgiven(clock):
    counter = Guesses()
    guess(counter, *["127.0.0.2"] * 20)
    assert clock.waits == [0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2, 2]
    clock.now += 108
    clock.waits.clear()
    guess(counter, *["127.0.0.2"] * 11)
    assert clock.waits == [0.25]


@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("127.0.0.2", "127.0.0.3", False),
        ("127.0.0.2", "::ffff:127.0.0.2", True),
        ("::ffff:127.0.0.2", "::ffff:127.0.0.3", False),
        ("2001:db8::1", "2001:DB8::ffff:2%eth0", True),
        ("2001:db8::1", "2001:db8:0:1::1", False),
        ("unknown", "", True),
    ],
)
def test_who_counts_as_one_sender(clock, first, second, is_same):
    guess(Guesses(), *[first] * FREE_GUESSES, second)
    assert bool(clock.waits) is is_same


def test_the_longest_silent_sender_is_forgotten_first(clock, monkeypatch):
    monkeypatch.setattr(guesses, "MOST_SENDERS", 2)
    counter, (a, b, c) = Guesses(), ("127.0.0.2", "127.0.0.3", "127.0.0.4")
    guess(counter, *[a, b] * FREE_GUESSES, a, c, a, b)
    assert clock.waits == [0.25, 0.5]


def test_all_senders_together_hold_no_more_than_the_bound(clock):
    async def flood():
        counter = Guesses()
        clock.running.clear()
        held = [asyncio.create_task(counter.hold(f"127.0.0.{n % 20}")) for n in range(1000)]
        await asyncio.sleep(0)
        assert sum(not each.done() for each in held) == MOST_HELD
        for each in held:
            each.cancel()
        await asyncio.wait(held)
        clock.running.set()
        assert await counter.hold("127.0.0.1")

    asyncio.run(flood())


def test_guesses_sent_together_wait_and_nothing_else_does(clock):
    async def flood():
        client, count = guarded(), FREE_GUESSES + MOST_HELD_FOR_ONE + 5
        clock.running.clear()
        sent = [
            asyncio.create_task(client.get("/v1/models", headers=bearer(n))) for n in range(count)
        ]
        await sent[-1]
        assert (await client.get("/v1/models", headers=bearer(READ_KEY))).status_code == 200
        assert (await client.get("/healthz", headers=bearer("wrong"))).status_code == 200
        assert_problem(await client.post("/v1/models", headers=bearer(READ_KEY)), 403)
        assert_problem(await client.get("/v1/models"), 401, "missing_key")
        assert_problem(await client.get("/v1/models", headers=bearer("")), 401)
        assert sum(not each.done() for each in sent) == len(clock.waits) == MOST_HELD_FOR_ONE
        clock.running.set()
        answers = await asyncio.gather(*sent)
        for answer in answers:
            assert_problem(answer, 401, "invalid_key")
        assert sum(each.headers.get("connection") == "close" for each in answers) == 5
        # The right key above has bought no further guesses.
        await client.get("/v1/models", headers=bearer("wrong"))
        assert clock.waits[MOST_HELD_FOR_ONE:] == [2]

    asyncio.run(asyncio.wait_for(flood(), 60))


def test_a_missing_key_is_no_guess(clock):
    async def ask():
        client = guarded()
        for headers in [{}, bearer("")] * 20 + [bearer("wrong")] * FREE_GUESSES:
            assert_problem(await client.get("/v1/models", headers=headers), 401)

    asyncio.run(ask())
    assert not clock.waits


def test_behind_a_proxy_the_forwarded_address_is_held(locked):
    headers = bearer("wrong") | {"X-Forwarded-For": "127.0.0.9"}
    for _ in range(FREE_GUESSES + 2):
        assert_problem(locked.client.get("/v1/models", headers=headers), 401, "invalid_key")

    def logged():
        lines = [each for each in locked.log.read_text().splitlines() if '"127.0.0.9"' in each]
        return lines[FREE_GUESSES + 1 :]

    assert json.loads(wait_until(logged)[0])["duration_ms"] >= 250
