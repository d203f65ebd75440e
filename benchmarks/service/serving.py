"""The service over HTTP. Arguments choose among the parts: rate, busy, ready, large, million."""

import signal
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import orjson
import polars as pl

import ibr_core
from benchmarks.functions import Sample, simulate
from benchmarks.report import header, row
from benchmarks.service.load import bare_route, loads_during, strain, wrk
from benchmarks.timing import seconds
from tests.support.service import Service

SMALL = simulate(500, 13)
ONE_ROW = {"X": simulate(1, 13, seed=1).X.tolist()}
SMOOTHERS = ("kernel", "auto")
JSON, CSV = "application/json", "text/csv"


def rate(service: Service) -> None:
    """The routes take short turns, and are compared within each round: a machine's speed drifts."""
    with bare_route(service.data_dir) as bare:
        urls = {"bare FastAPI route": bare} | {name: _served(service, name) for name in SMOOTHERS}
        urls["auto, with an interval"] = urls["auto"] + "?interval=prediction"
        rounds = [{name: wrk(url, ONE_ROW, 1) for name, url in urls.items()} for _ in range(15)]
    header("one row, 16 connections", "requests/s", "p99, ms", "rate / bare")
    for name in urls:
        own = [loads[name] for loads in rounds]
        share = median(loads[name].rate / loads["bare FastAPI route"].rate for loads in rounds)
        row(
            name,
            round(median(each.rate for each in own)),
            median(each.p99_ms for each in own),
            share,
        )


def busy(service: Service) -> None:
    """Predictions at full load, beside a dense fit that would use every core."""
    fit = partial(_train, service, "busy", simulate(2500, 5), smoother="kernel", solver="dense")
    urls = {name: _served(service, name) for name in SMOOTHERS}
    alone = fit()
    header(
        *("during a fit", "requests/s", "idle p99, ms", "p99, ms", "ratio"),
        *("fit alone, s", "fit, s", "ratio"),
    )
    for name, url in urls.items():
        load = partial(wrk, url, ONE_ROW, 2)
        idle = median(load().p99_ms for _ in range(3))
        slowed, loads = loads_during(fit, load)
        p99, served = median(each.p99_ms for each in loads), median(each.rate for each in loads)
        row(name, round(served), idle, p99, p99 / idle, alone, slowed, slowed / alone)


def ready(service: Service) -> None:
    header("n = 500, d = 13", "fit, ms", "post to ready, ms", "over the fit, ms")
    # The seconds that `auto` takes vary by more than the difference that is measured here.
    fit = seconds(partial(ibr_core.fit, SMALL.X, SMALL.y, smoother="kernel"), repeats=15)
    posted = seconds(partial(_train, service, "ready", SMALL, smoother="kernel"), repeats=15)
    row("kernel", *(round(1e3 * each) for each in (fit, posted, posted - fit)))


def large(service: Service) -> None:
    """Each body meets a new API process without a worker, so that its memory is its own."""
    _train(service, "large", simulate(500, 8), smoother="kernel")
    sample = simulate(500_000, 8)
    table = _frame(sample)
    predict, train = "large/predict", "posted/versions?smoother=kernel"
    cases = [
        ("predict, JSON rows", predict, JSON, lambda: _json(X=sample.X)),
        ("predict, JSON records", predict, JSON, lambda: _json(data=table.to_dicts())),
        ("predict, CSV", predict, CSV, lambda: table.write_csv().encode()),
        ("train, JSON rows", train, JSON, lambda: _json(X=sample.X, y=sample.y)),
        ("train, CSV", f"{train}&target=y", JSON, lambda: table.write_csv().encode()),
    ]
    artifact = service.client.get("/v1/models/large/versions/latest/artifact").content
    header("500,000 × 8", "body, MB", "s", "worst /healthz, ms", "added memory / body")
    body = service.data_dir / "body"
    for index, (label, path, accept, content) in enumerate(cases):
        size = body.write_bytes(content())
        with Service(service.data_dir / f"api-{index}", "--no-worker") as api:
            api.client.post("/v1/models/large/import", content=artifact).raise_for_status()
            took = strain(api, f"/v1/models/{path}", body, accept)
        row(label, size // 10**6, took.seconds, took.worst_stall_ms, took.added_bytes / size)


def million(service: Service) -> None:
    body = service.data_dir / "million.csv"
    _frame(simulate(1_000_000, 3)).write_csv(body)
    path = "/v1/models/million/versions"
    took = strain(service, f"{path}?target=y&smoother=kernel&wait=240", body, JSON)
    status = service.client.get(f"{path}/1").json()["status"]
    header("1,000,000 × 3", "body, MB", "post to end, s", "status", "worst /healthz, ms")
    row("train, CSV", body.stat().st_size // 10**6, took.seconds, status, took.worst_stall_ms)


def _train(service: Service, name: str, sample: Sample, **options: str) -> float:
    """Seconds from posting to ready."""
    body, start = _json(X=sample.X, y=sample.y, options=options), time.perf_counter()
    response = service.client.post(f"/v1/models/{name}/versions?wait=100", content=body)
    if response.status_code != 201:
        raise RuntimeError(f"The fit of {name} is not ready: {response.text}")
    return time.perf_counter() - start


def _served(service: Service, smoother: str) -> str:
    _train(service, smoother, SMALL, smoother=smoother)
    return f"{service.url}/v1/models/{smoother}/predict"


def _json(**fields: object) -> bytes:
    return orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY)


def _frame(sample: Sample) -> pl.DataFrame:
    return pl.DataFrame({f"x{j}": column for j, column in enumerate(sample.X.T)} | {"y": sample.y})


if __name__ == "__main__":
    # Unwinds, so that no server is left behind.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    parts = {part.__name__: part for part in (rate, busy, ready, large, million)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)!r}; choose among {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder)) as running:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](running)
