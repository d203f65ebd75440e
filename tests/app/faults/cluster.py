"""Two APIs and two workers that share only a database and a store, as on four hosts."""

from contextlib import ExitStack

from tests.support.fits import start_slow_fit
from tests.support.service import Command, Service, wait_until

CHILD = "app.jobs.child"


class Cluster:
    def __init__(self, storage):
        self.storage = storage
        folder, settings = storage.data_dir, storage.urls | {"worker_timeout": 4}
        # The smallest bound, so that every fault is also met with no connection to spare.
        settings["database_connections"] = 3
        self.apis = [Service(folder / f"api-{n}", "--no-worker", **settings) for n in range(2)]
        self.workers = [Command(folder / f"worker-{n}", "worker", **settings) for n in range(2)]
        self.clients = [api.client for api in self.apis]

    def __enter__(self):
        with ExitStack() as stack:
            # All at once, so that they race to migrate the empty database.
            for member in self.apis + self.workers:
                stack.push(member)
                Command.start(member)
            for api in self.apis:
                wait_until(api.answers)
            self.registry = self.storage.registry()
            stack.callback(self.registry.close)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def revive_workers(self):
        for worker in self.workers:
            if worker.process.poll() is not None:
                worker.start()

    def busy_worker(self):
        """The live worker that has fetched a fit's data."""

        def has_input(worker):
            return worker.process.poll() is None and any(worker.data_dir.glob("workers/*/*/*"))

        return wait_until(lambda: next(filter(has_input, self.workers), None))

    def hold_fit(self, name):
        """A running version and its suspended fit process: it lasts until that is resumed."""
        version = start_slow_fit(self.registry, name, rows=1500)
        child = self.busy_worker().running(CHILD)
        child.suspend()
        return version, child
