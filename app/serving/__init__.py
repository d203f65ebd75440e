"""Ready versions, loaded into memory and asked for predictions.

How each step of a prediction stays short:

- route: the routes sit first, on the application itself, and skip FastAPI's resolution of
  parameters. A dependency turns that back on; middleware does not.
- key: one hash and a look-up in memory; a thread of its own watches the file.
- query string: the last 64 are remembered, checked and parsed.
- version: remembered for a second; concurrent requests share one query.
- model: read by ranges, and kept in a cache bounded in bytes. Every 2 s it drops deleted versions,
  and measures again each model whose uses have doubled; until then a new one counts threefold.
- body: JSON up to 16 kB is parsed on the event loop, without polars, and up to 500 cells are coded
  there; anything else in a thread.
- estimator: requests of up to 20,000 kernel evaluations that arrive within two turns of the loop
  share one call, and no timer holds any back. Larger ones, and confidence intervals, go to a
  thread.
- answer: written from the arrays; a long one is streamed.
- log: the requests' JSON lines of one turn of the loop are written together in the next, or before
  any other line.
"""

from app.serving.batching import Batcher, compute
from app.serving.library import Library, Loaded
from app.serving.prediction import Interval, Prediction
from app.serving.references import References

__all__ = [
    "Batcher",
    "Interval",
    "Library",
    "Loaded",
    "Prediction",
    "References",
    "compute",
]
