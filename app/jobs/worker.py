"""A worker's life: start, keep watch over the other workers, and stop on a signal."""

import logging
import signal
import threading
import time
from contextlib import ExitStack, closing, suppress
from uuid import uuid4

from app.jobs.engine import recover_lost_jobs, taking_jobs
from app.jobs.housekeeping import keeping_house
from app.jobs.lookout import Lookout
from app.jobs.pulse import Pulse
from app.jobs.runner import FitRunner
from app.jobs.workspace import Workspace
from app.memory.shares import fit_memory
from app.registry import heartbeats
from app.registry.database import Database, DatabaseUnavailableError
from app.registry.queue import FitQueue
from app.registry.store import Store, StoreUnavailableError, WrongStoreError, open_store
from app.registry.store.identity import StoreIdentity
from app.settings import Settings

logger = logging.getLogger(__name__)

_RECONNECT_SECONDS = 10.0
# Between heartbeats while no worker has a job, so that there is nothing to take over.
_IDLE_SECONDS = 3.0
# Nothing starts these again, so a worker that has lost one should be replaced.
_VITAL_THREADS = ("lookout", "listener", "housekeeping")


def run_worker(settings: Settings, *, beside_api: bool) -> None:
    """Run fits until SIGTERM or SIGINT, then hand back the one that is running."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A handler that set the event itself could deadlock with the `wait` it interrupts.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())

    worker_id, memory = uuid4().hex, fit_memory(settings, beside_api=beside_api)
    if memory.limit:
        logger.info(
            "The container is limited to %d MiB, so fits plan for %d MiB",
            memory.limit >> 20,
            memory.planned >> 20,
        )
    with ExitStack() as stack:
        pulse = stack.enter_context(closing(Pulse(settings.pulse_file)))
        store = open_store(settings)
        database = stack.enter_context(closing(Database(settings)))
        StoreIdentity(database, store)
        if not _await_store(store, stop):
            return
        workspace = stack.enter_context(closing(Workspace(settings.data_dir, worker_id)))
        heartbeats.beat(database, worker_id, settings.worker_timeout)
        stack.callback(_sign_off, database, worker_id)
        queue = stack.enter_context(closing(FitQueue(database)))
        runner = FitRunner(settings, database, store, queue, workspace.path, memory)
        lookout = Lookout(database)
        stack.enter_context(taking_jobs(database, queue, worker_id, runner, lookout))
        stack.callback(runner.close)
        stack.enter_context(keeping_house(settings, database, store, queue, lookout.job_ended))
        stack.enter_context(pulse.needing(_VITAL_THREADS))
        logger.info("Worker %s is ready", worker_id)
        _keep_watch(settings.worker_timeout, database, queue, workspace, stop)


def _await_store(store: Store, stop: threading.Event) -> bool:
    """Wait for the store to work. False if the worker is stopped first."""
    logged = None
    while not stop.is_set():
        try:
            store.check()
        except WrongStoreError:
            raise
        except StoreUnavailableError as fault:
            if str(fault) != logged:
                logged = str(fault)
                logger.error("The worker takes no fits until the store works. %s", fault)
            stop.wait(2)
        else:
            return True
    return False


def _keep_watch(
    timeout: float, database: Database, queue: FitQueue, workspace: Workspace, stop: threading.Event
) -> None:
    patient_until = resting_until = 0.0
    tick = min(1.0, timeout / 4)
    while not stop.is_set():
        try:
            if dead := workspace.sweep():
                resting_until = 0.0
                heartbeats.forget(database, dead)
            if (moment := time.monotonic()) >= resting_until:
                heartbeats.beat(database, workspace.worker_id, timeout)
                if moment >= patient_until and not recover_lost_jobs(database, queue):
                    resting_until = moment + min(_IDLE_SECONDS, timeout / 4) - tick / 2
        except DatabaseUnavailableError:
            # An outage silences every worker: give the others time to be heard again.
            patient_until = time.monotonic() + min(timeout, _RECONNECT_SECONDS)
        except Exception:
            logger.exception("Could not look for lost fits")
        stop.wait(tick)


def _sign_off(database: Database, worker_id: str) -> None:
    with suppress(DatabaseUnavailableError):
        heartbeats.forget(database, [worker_id])
