"""The chores beside a worker: `python -m worker.sweeper NAME PROCESSES`.

Every chore goes through the database, so any number of sweepers may run.
"""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from service.database.connections import Database
from service.database.outages import UNAVAILABLE, ShortageError
from service.disk import pin_temporary_folder
from service.jobs.broker import Broker, queue_of
from service.jobs.workers import forget_worker, report_seen
from service.links import use_root_path
from service.logs import configure_logging
from service.runtime.supervisor import RESTART_WORKER
from service.scans.ledger import Ledger
from service.schedules.runs import runs_to_settle, settle_run
from service.schedules.store import due_schedules, fire
from service.settings import Settings
from worker.fetching import Fetcher
from worker.retention import erase_expired
from worker.webhooks import Courier

SWEEP_SECONDS = 0.5
PROBE_SECONDS = 1.5
RETENTION_SECONDS = 60
# A worker that ignores hints for this many leases, with the broker there, is restarted.
STALLED_LEASES = 4
START_SECONDS = 600
# Chores start this far apart, so that they seldom overlap and can share a database connection.
STAGGER_SECONDS = 0.08

logger = logging.getLogger("worker.sweeper")


class Sweeper:
    def __init__(self, worker: str, processes: int, settings: Settings) -> None:
        self.worker = worker
        self.processes = processes
        self.settings = settings
        self.database = Database.from_settings(settings)
        self.broker = Broker(str(settings.broker_url))
        self.ledger = Ledger(self.database, settings)
        self.stopping = threading.Event()
        self.stalled = False
        self._consumed_at: object = None
        self._healthy_at = time.monotonic()

    def run(self) -> None:
        """Each chore has a thread, so one that blocks or fails holds up no other."""
        errands = Fetcher(self.database, self.broker, self.settings), Courier(self.database, self.settings)
        chores = [
            (self.recover, SWEEP_SECONDS),
            (self.probe, PROBE_SECONDS),
            (self.keep_schedules, SWEEP_SECONDS),
            (self.erase, RETENTION_SECONDS),
            *((errand.start_due, SWEEP_SECONDS) for errand in errands),
        ]
        for chore in chores:
            threading.Thread(target=self._repeat, args=chore, daemon=True).start()
            time.sleep(STAGGER_SECONDS)
        self.stopping.wait()
        with suppress(*UNAVAILABLE), self.database.write() as connection:
            forget_worker(connection, self.worker)

    def _repeat(self, chore: Callable[[], None], seconds: float) -> None:
        failing = False
        while not self.stopping.is_set():
            try:
                chore()
                failing = False
            except ShortageError as error:
                if not failing:
                    logger.warning(error.explanation, extra={"fields": {"chore": chore.__name__}})
                failing = True
            except Exception:
                if not failing:
                    logger.exception("A chore failed, and will be tried again.")
                failing = True
            self.stopping.wait(min(seconds, 2) if failing else seconds)

    def recover(self) -> None:
        """Take back overdue steps, and make up for hints that were lost."""
        self.ledger.reclaim_overdue()
        if waiting := self.ledger.pending():
            self._hint(min(waiting, self.processes))

    def probe(self) -> None:
        """A hint on the worker's own queue shows whether it still consumes."""
        healthy_at, self._healthy_at = self._healthy_at, time.monotonic()  # an outage is not the worker's fault
        with self.database.write() as connection:
            consumed_at = report_seen(connection, self.worker)
        if not self._hint(1) or consumed_at != self._consumed_at:
            self._consumed_at = consumed_at
            return
        if self.database.had_shortage(self.settings.lease_seconds):  # the worker may be unable to report
            return
        self._healthy_at = healthy_at
        patience = START_SECONDS if consumed_at is None else STALLED_LEASES * self.settings.lease_seconds
        if time.monotonic() - healthy_at > patience:
            logger.error("The worker has stopped consuming, and will be restarted.")
            self.stalled = True
            self.stopping.set()

    def _hint(self, count: int) -> bool:
        """Whether the broker is there. Hints are not piled onto ones that still wait."""
        backlog = self.broker.backlog(queue_of(self.worker))
        if backlog is not None:
            self.broker.hint(count - backlog, queue_of(self.worker))
        return backlog is not None

    def erase(self) -> None:
        erase_expired(self.database, self.settings)

    def keep_schedules(self) -> None:
        with self.database.read() as connection:
            due, scanned = due_schedules(connection), runs_to_settle(connection)
        for action, rows in ((fire, due), (settle_run, scanned)):
            for row in rows:
                with self.database.write() as connection:
                    action(connection, row)


def main(worker: str, processes: int) -> int:
    settings = Settings()
    configure_logging(settings.log_level)
    use_root_path(settings.root_path)
    pin_temporary_folder()
    sweeper = Sweeper(worker, processes, settings)
    signal.signal(signal.SIGTERM, lambda *_: sweeper.stopping.set())
    sweeper.run()
    return RESTART_WORKER if sweeper.stalled else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
