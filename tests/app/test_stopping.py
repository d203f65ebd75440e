"""Requests that are open when the API stops."""

import asyncio
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.cli.example import example_csv
from ibr_client import AsyncClient, Client
from tests.support.fits import QUICK
from tests.support.service import IBR, Service, environment, wait_until

pytestmark = pytest.mark.slow


def test_waits_end_with_the_state_and_clients_carry_on_after_a_restart(tmp_path):
    (table := tmp_path / "homes.csv").write_text(example_csv())
    # Without a worker the fits stay queued, and a single retry would not outlast the restart.
    with ThreadPoolExecutor() as threads, Service(tmp_path, "--no-worker") as service:
        options, patience = QUICK | {"target": "price"}, {"retries": 1, "timeout": 60}

        def fit():
            with Client(service.url, **patience) as client:
                return client.fit("blocking", table, **options)

        async def fit_async():
            async with AsyncClient(service.url, **patience) as client:
                return await client.fit("async", table, **options)

        waiting = threads.submit(
            service.client.post,
            "/v1/models/plain/versions",
            content=table.read_bytes(),
            params=options | {"wait": 600},
        )
        fits = [threads.submit(fit), threads.submit(asyncio.run, fit_async())]
        arguments = [IBR, "fit", "command", table, "--target", "price", "--smoother", "kernel"]
        command = threads.submit(subprocess.run, arguments, env=environment(url=service.url))
        wait_until(lambda: len(service.client.get("/v1/models").json()["models"]) == 4)

        assert service.stop() == 0
        answer = waiting.result()
        assert (answer.status_code, answer.json()["status"]) == (202, "queued")
        service.arguments = service.arguments[:-1]
        service.start()
        assert [each.result().status for each in fits] == ["ready", "ready"]
        assert command.result().returncode == 0
