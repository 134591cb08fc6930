"""Which workers are there. A worker is *seen* while its sweeper runs, and *consuming* while it takes hints."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from cfss_engine.base.documents import Document
from service.database.connections import insert_if_absent, now
from service.database.rows import count
from service.database.schema import workers

# A report counts for one lease, but for at least this long, so that a short lease does not hide a worker.
SHORTEST_MEMORY_SECONDS = 5


class WorkerCounts(Document):
    consuming: int
    stalled: int
    """Running, but not taking work: still starting, cut off from the broker, or stuck."""


def report_seen(connection: sa.Connection, name: str) -> datetime | None:
    """Record that the worker's sweeper is running. Returns when the worker last consumed, if it ever has."""
    moment = now(connection)
    insert_if_absent(connection, workers, name=name, seen_at=moment)
    update = workers.update().where(workers.c.name == name).values(seen_at=moment)
    consumed_at: datetime | None = connection.execute(update.returning(workers.c.consumed_at)).scalar_one()
    return consumed_at


def report_consuming(connection: sa.Connection, name: str) -> None:
    connection.execute(workers.update().where(workers.c.name == name).values(consumed_at=now(connection)))


def forget_worker(connection: sa.Connection, name: str) -> None:
    connection.execute(workers.delete().where(workers.c.name == name))


def count_workers(connection: sa.Connection, lease_seconds: float) -> WorkerCounts:
    recently = now(connection) - timedelta(seconds=max(lease_seconds, SHORTEST_MEMORY_SECONDS))
    consuming = count(connection, workers, workers.c.consumed_at > recently)
    idle = workers.c.consumed_at.is_(None) | (workers.c.consumed_at <= recently)
    stalled = count(connection, workers, workers.c.seen_at > recently, idle)
    return WorkerCounts(consuming=consuming, stalled=stalled)
