import asyncio
import threading

import numpy as np
import pytest

from app.serving.cache import ByteCache


def fill(cache, *keys, size=40):
    for key in keys:
        asyncio.run(cache.get(key, lambda: np.zeros(size, np.uint8)))


def test_the_least_recently_used_value_makes_room():
    cache = ByteCache(100, len)
    fill(cache, "a", "b", "a", "c")
    assert [cache.peek(key) is not None for key in "abc"] == [True, False, True]
    assert cache.nbytes == 80


def test_a_value_larger_than_the_cache_is_served_but_evicts_nothing():
    cache = ByteCache(100, len)
    fill(cache, "a")
    assert len(asyncio.run(cache.get("huge", lambda: np.zeros(101, np.uint8)))) == 101
    assert cache.peek("huge") is None
    assert cache.nbytes == 40


def test_concurrent_callers_share_one_load_even_if_the_first_gives_up():
    cache, loads, release = ByteCache(100, len), [], threading.Event()

    def load():
        loads.append(release.wait(10))
        return np.zeros(1)

    async def ask():
        first, *others = [asyncio.create_task(cache.get("a", load)) for _ in range(5)]
        await asyncio.sleep(0)
        first.cancel()
        release.set()
        return await asyncio.gather(*others)

    assert len({id(value) for value in asyncio.run(ask())}) == 1
    assert loads == [True]


def test_a_failed_load_is_tried_again():
    cache = ByteCache(100, len)
    with pytest.raises(ZeroDivisionError):
        asyncio.run(cache.get("a", lambda: 1 / 0))
    fill(cache, "a")
    assert cache.nbytes == 40


def test_a_value_that_grows_with_use_is_measured_again_and_makes_room():
    cache = ByteCache(100, len, growth=2)
    for key in "ab":
        asyncio.run(cache.get(key, lambda: bytearray(20)))
    assert cache.nbytes == 80
    asyncio.run(cache.measure_again())
    assert cache.nbytes == 40
    cache.peek("b").extend(bytes(70))
    asyncio.run(cache.measure_again())
    assert (list(cache), cache.nbytes) == (["b"], 90)
