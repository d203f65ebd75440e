"""The job queue, from outside a worker."""

import threading
from contextlib import closing

from app.registry.queue import FitQueue


def enqueue(database, name):
    with closing(FitQueue(database)) as queue, database.write() as transaction:
        queue.enqueue(transaction, name)


def assert_hears_of_a_job(database):
    enqueue(database, "before")
    with closing(database.news_of_jobs(stop := threading.Event())) as news:
        next(news)
        enqueue(database, "after")
        (limit := threading.Timer(60, stop.set)).start()
        assert next(news, "nothing") is None
        limit.cancel()
