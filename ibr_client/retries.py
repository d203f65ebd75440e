"""When to send a request again."""

import random
import time
from dataclasses import dataclass

import httpx

from ibr_client.errors import UnavailableError, refusal
from ibr_client.steps import Call

_PASSING_STATUSES = (429, 502, 503, 504)
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 8
_LONGEST_ASKED_PAUSE = 60

Outcome = httpx.Response | httpx.RequestError


@dataclass
class Attempts:
    """The tries of one call."""

    call: Call
    retries: int
    address: str
    patient_until: float
    """Until this time of the monotonic clock, the retries do not run out."""
    failures: int = 0
    may_have_worked: bool = False

    def pause_after(self, outcome: Outcome) -> float | None:
        """Seconds until the next try, or None if this outcome stands."""
        answered = isinstance(outcome, httpx.Response)
        if isinstance(outcome, httpx.Response) and not _is_passing(outcome):
            return None
        if self.failures >= self.retries and time.monotonic() >= self.patient_until:
            return None
        backoff = min(_FIRST_PAUSE * 2.0 ** min(self.failures, 10), _LONGEST_PAUSE)
        self.failures += 1
        self.may_have_worked |= answered or not isinstance(outcome, httpx.ConnectError)
        return max(_asked_pause(outcome), backoff * random.uniform(0.75, 1))

    def settle(self, outcome: Outcome) -> httpx.Response:
        if isinstance(outcome, httpx.RequestError):
            reason = str(outcome).rstrip(".") or type(outcome).__name__
            raise UnavailableError(
                "connection_failed",
                f"No answer from {self.address}: {reason}. Check that `ibr serve` runs there.",
            ) from outcome
        repeated = self.may_have_worked and outcome.is_error
        if repeated and refusal(outcome).code in self.call.done_codes:
            return httpx.Response(204)
        return outcome


def _is_passing(response: httpx.Response) -> bool:
    """Before 0.2.0, a service that stopped gave its open requests a 500 in plain text."""
    is_text = response.headers.get("content-type", "").startswith("text/plain")
    return response.status_code in _PASSING_STATUSES or (response.status_code == 500 and is_text)


def _asked_pause(outcome: Outcome) -> float:
    asked = outcome.headers.get("retry-after", "") if isinstance(outcome, httpx.Response) else ""
    return min(int(asked), _LONGEST_ASKED_PAUSE) if asked.isdecimal() else 0
