"""The steps of a scan: claimed under a lease, and finished once.

Every change to a claimed step is fenced by its attempt number, so a worker that lost its lease can
change nothing. A transaction that takes both locks takes the scan's before the step's.

A step is `pending`, `running` or `done`; or `waiting` until `lease_until`, after it found no room on the disk.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from cfss_engine.results.models import ScanResult
from service.database.blobs import write_blob
from service.database.connections import Database, now
from service.database.outages import DiskFullError
from service.database.room import check_room
from service.database.rows import Row, count
from service.database.schema import prepared_parts, scans, steps
from service.errors import Problem, problem
from service.results.loading import insert_result
from service.scans.store import add_steps, end_scan
from service.settings import Settings

CONCLUSION = -1
# The longest that a sweeper takes to come back to its chores once they have failed, with a margin.
NOTICE_SECONDS = 5

logger = logging.getLogger(__name__)


class LeaseLostError(Exception):
    """The scan has ended, or the step has been given to another worker."""


@dataclass(frozen=True)
class Claim:
    """A row of `steps`, as it was claimed, with its scan's row."""

    step: Row
    scan: Row

    @property
    def blocks(self) -> range:
        return range(self.step.first_block, self.step.end_block)

    @property
    def turn(self) -> dict[str, object]:
        return {"due_at": self.step.due_at, "scan_seconds": self.step.scan_seconds}


def _held(step: Row) -> Any:
    fence = ("scan_id", "round", "number", "attempt", "status")
    return sa.and_(*(steps.c[name] == getattr(step, name) for name in fence))


def steps_waiting_for_room(connection: sa.Connection) -> int:
    return count(connection, steps, steps.c.status == "waiting")


class Ledger:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database = database
        self.lease = timedelta(seconds=settings.lease_seconds)
        self.max_attempts = settings.max_attempts

    def pending(self) -> int:
        with self.database.read() as connection:
            return count(connection, steps, steps.c.status == "pending")

    def claim(self, *, shorter_than: float | None = None) -> Claim | None:
        """Take the step whose turn it is. `shorter_than` passes over longer scans, and steps that have failed."""
        waiting = sa.select(steps).where(steps.c.status == "pending")
        if shorter_than is not None:
            waiting = waiting.where(steps.c.scan_seconds < shorter_than, steps.c.failures == 0)
        waiting = waiting.order_by(steps.c.due_at, steps.c.number).limit(1)
        with self.database.read() as connection:  # most hints find nothing, and need no lock to learn it
            if connection.execute(waiting).first() is None:
                return None
        with self.database.write() as connection:
            if (step := connection.execute(waiting.with_for_update(skip_locked=True)).first()) is None:
                return None
            taken = {"status": "running", "attempt": step.attempt + 1, "lease_until": now(connection) + self.lease}
            step = connection.execute(steps.update().where(_held(step)).values(taken).returning(steps)).one()
            scan = connection.execute(sa.select(scans).where(scans.c.id == step.scan_id)).one()
        return Claim(step, scan)

    def mark_started(self, claim: Claim) -> None:
        """Not a part of `claim`, which holds the step's lock and so may not take the scan's."""
        if claim.scan.status == "queued":
            with self.database.write() as connection:
                started = {"status": "running", "phase": "preparing", "started_at": now(connection)}
                connection.execute(
                    scans.update().where(scans.c.id == claim.scan.id, scans.c.status == "queued").values(started)
                )

    def renew(self, claim: Claim) -> bool:
        with self.database.write() as connection:
            renewal = steps.update().where(_held(claim.step)).values(lease_until=now(connection) + self.lease)
            return bool(connection.execute(renewal).rowcount)

    def start_round(self, claim: Claim, round: int, prepared: bytes, shards: list[range]) -> None:
        """Finish a preparation, or a conclusion that calls for another round."""
        scan_id = claim.scan.id
        with self._finishing(claim.step, status="done") as connection:
            write_blob(connection, prepared_parts, scan_id, prepared)
            add_steps(
                connection, scan_id, round, claim.turn, [(n, "permute", blocks) for n, blocks in enumerate(shards, 1)]
            )
            total = claim.scan.options["permutations"] * (round + 1)
            connection.execute(scans.update().where(scans.c.id == scan_id).values(phase="permuting", total=total))

    def finish_shard(self, claim: Claim, maxima: bytes, permutations: int) -> None:
        """Shards finish one at a time under the scan's lock, so exactly one sees that it is the last."""
        scan = scans.update().where(scans.c.id == claim.scan.id)
        with self._finishing(claim.step, status="done", maxima=maxima) as connection:
            progress = scan.values(done=scans.c.done + permutations).returning(scans.c.done, scans.c.total)
            done, total = connection.execute(progress).one()
            if done == total:
                add_steps(connection, claim.scan.id, claim.step.round, claim.turn, [(CONCLUSION, "conclude", range(0))])
                connection.execute(scan.values(phase="concluding"))

    def maxima(self, claim: Claim) -> bytes:
        own = steps.c.scan_id == claim.scan.id, steps.c.round == claim.step.round, steps.c.kind == "permute"
        with self.database.read() as connection:
            return b"".join(
                connection.execute(sa.select(steps.c.maxima).where(*own).order_by(steps.c.number)).scalars()
            )

    def succeed(self, claim: Claim, result: ScanResult) -> None:
        with self._finishing(claim.step, status="done") as connection:
            insert_result(connection, claim.scan.id, result)
            end_scan(connection, claim.scan.id, "succeeded")

    def fail(self, claim: Claim, error: Problem) -> None:
        with self._finishing(claim.step, status="done") as connection:
            end_scan(connection, claim.scan.id, "failed", error)

    def hand_back(self, claim: Claim) -> None:
        """For a worker that is shutting down, or found no connection: the attempt does not count."""
        with self._finishing(claim.step, status="pending"):
            pass

    def wait_for_room(self, claim: Claim, seconds: float) -> None:
        """Set the step aside for that long, so that smaller scans can run. The attempt does not count."""
        with self.database.read() as connection:
            until = now(connection) + timedelta(seconds=seconds)
        with self._finishing(claim.step, status="waiting", lease_until=until):
            pass

    def retry(self, step: Row, cause: str, *conditions: Any) -> None:
        """Count a failure; the last one allowed fails the scan."""
        failures = step.failures + 1
        with self._finishing(step, *conditions, status="pending", failures=failures) as connection:
            if failures >= self.max_attempts:
                detail = (
                    f"The scan's {step.kind} step failed {failures} times (max_attempts); the last time, {cause}. "
                    "Submit it again, or give the operator its id."
                )
                end_scan(connection, step.scan_id, "failed", problem(500, detail))

    def reclaim_overdue(self) -> None:
        with self.database.read() as connection:
            expired = steps.c.lease_until < now(connection)
            held = steps.c.status.in_(("running", "waiting"))
            overdue = connection.execute(sa.select(steps).where(held, expired)).all()
        for step in overdue:
            with suppress(LeaseLostError):  # it was renewed, or another sweeper came first
                self._reclaim(step, expired)

    def _reclaim(self, step: Row, expired: Any) -> None:
        if step.status == "waiting" or self._could_not_renew():
            with self._finishing(step, expired, status="pending"):
                return
        self.retry(step, "its worker died or stalled, possibly for lack of memory", expired)
        logger.warning("A lease ran out.", extra={"fields": {"scan_id": step.scan_id, "step": step.kind}})

    def _could_not_renew(self) -> bool:
        """Whether a lease that has just run out may have done so for a shortage, with its worker alive and well."""
        with suppress(DiskFullError), self.database.read() as connection:
            check_room(connection)  # `had_shortage` remembers a failure
        return self.database.had_shortage(self.lease.total_seconds() + NOTICE_SECONDS)

    @contextmanager
    def _finishing(self, step: Row, *conditions: Any, **values: Any) -> Iterator[sa.Connection]:
        with self.database.write() as connection:
            connection.execute(sa.select(scans.c.id).where(scans.c.id == step.scan_id).with_for_update())
            if not connection.execute(steps.update().where(_held(step), *conditions).values(values)).rowcount:
                raise LeaseLostError
            yield connection
