"""Holds back the refusals of an address that keeps sending wrong keys.

An address that keeps sending wrong keys waits for its 401. A right key never waits, from that
address or any other. A missing key, a known key that is refused, and a request that needs no key
are not counted.

- wrong keys answered at once: 10; one is forgiven every 6 s.
- the wait for each further one, sent in turn or together: 0.25 s more than the last, up to 2 s.
- one address: an IPv4 address, or an IPv6 /64.
- answers held at a time: 64 for an address, 256 in all. Past that, the 401 comes at once and the
  connection is closed.
- addresses remembered: the latest 10,000, in each API process, until it restarts.

This slows a misconfigured client, and a guesser that waits for its answers. It does not make a weak
key safe. Since a right key is answered at once, a guesser can take a short silence for a refusal
and hang up. It can also open more connections than are held, or use many addresses. Use random
keys, and to ban an address, act at the proxy or firewall on the 401s in the log.
"""

from asyncio import sleep
from collections import Counter, OrderedDict
from ipaddress import IPv6Address, ip_address
from time import monotonic

FREE_GUESSES = 10
FORGIVEN_SECONDS = 6.0
STEP_SECONDS = 0.25
# Well under clients' usual time-outs, so that a mistaken one still learns what is wrong.
LONGEST_SECONDS = 2.0
# Each holds a connection, and a process may be allowed as few as 1,024 files.
MOST_HELD, MOST_HELD_FOR_ONE = 256, 64
MOST_SENDERS = 10_000

_HIGHEST_COUNT = FREE_GUESSES + LONGEST_SECONDS / STEP_SECONDS


class Guesses:
    """A guess counts as it arrives, so those sent together wait like those sent in turn."""

    def __init__(self) -> None:
        self._counts: OrderedDict[bytes, tuple[float, float]] = OrderedDict()
        self._held: Counter[bytes] = Counter()

    async def hold(self, address: str) -> bool:
        """Count a wrong key and wait. False, at once, if there is no room to hold it."""
        sender = _sender(address)
        seconds = (self._count(sender) - FREE_GUESSES) * STEP_SECONDS
        if seconds <= 0:
            return True
        if self._held[sender] >= MOST_HELD_FOR_ONE or self._held.total() >= MOST_HELD:
            return False
        self._held[sender] += 1
        try:
            await sleep(seconds)
        finally:
            self._held[sender] -= 1
            if not self._held[sender]:
                del self._held[sender]
        return True

    def _count(self, sender: bytes) -> float:
        now = monotonic()
        count, then = self._counts.pop(sender, (0, now))
        count = min(max(count - (now - then) / FORGIVEN_SECONDS, 0) + 1, _HIGHEST_COUNT)
        self._counts[sender] = count, now
        if len(self._counts) > MOST_SENDERS:
            self._counts.popitem(last=False)
        return count


def _sender(address: str) -> bytes:
    """One machine commonly has a whole /64. Whatever is no address counts as one sender."""
    try:
        parsed = ip_address(address)
    except ValueError:
        return b""
    if isinstance(parsed, IPv6Address) and parsed.ipv4_mapped:
        return parsed.ipv4_mapped.packed
    return parsed.packed[:8]
