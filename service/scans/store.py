"""A scan's row, from its creation to its end."""

from datetime import timedelta

import sqlalchemy as sa

from service.database.blobs import delete_blob
from service.database.connections import now
from service.database.rows import Row, count, fetch
from service.database.schema import datasets, prepared_parts, scans, steps
from service.errors import Problem, ServiceError
from service.scans.admission import Admitted
from service.scans.models import UNFINISHED, Progress, ScanStatus, Status, Timestamps
from service.settings import Settings
from service.webhooks.outbox import announce_scan

# Steps run in order of a due time: submission, plus this many times the scan's estimated cost.
# So a small scan overtakes a huge one, and a huge one still gets its turn.
PATIENCE = 10


def insert_scan(
    connection: sa.Connection,
    owner: str,
    id: str,
    dataset_id: str,
    admitted: Admitted,
    settings: Settings,
    *,
    callback_url: str | None = None,
    request_id: str | None = None,
) -> None:
    """The caller holds the owner's lock, and hints the workers after its commit."""
    if (
        count(connection, scans, scans.c.owner == owner, scans.c.status.in_(UNFINISHED))
        >= settings.max_unfinished_scans
    ):
        raise ServiceError(
            429,
            f"You have {settings.max_unfinished_scans:,} unfinished scans, which is the limit "
            "(max_unfinished_scans). Wait for some to end, or cancel them.",
            retry_after=5,
        )
    fetch(connection, datasets, owner, dataset_id, lock=True)  # it may be being deleted
    moment = now(connection)
    connection.execute(
        scans.insert().values(
            id=id,
            owner=owner,
            dataset_id=dataset_id,
            status="queued",
            phase="queued",
            done=0,
            total=admitted.options.permutations,
            options=admitted.options.model_dump(mode="json"),
            callback_url=callback_url,
            request_id=request_id,
            created_at=moment,
        )
    )
    turn = {"due_at": moment + timedelta(seconds=PATIENCE * admitted.seconds), "scan_seconds": admitted.seconds}
    add_steps(connection, id, 0, turn, [(0, "prepare", range(0))])


def add_steps(
    connection: sa.Connection, scan_id: str, round: int, turn: dict[str, object], new: list[tuple[int, str, range]]
) -> None:
    """Each new step is its number, its kind and its blocks. `turn` has the scan's `due_at` and `scan_seconds`."""
    common = {"scan_id": scan_id, "round": round, "status": "pending", "attempt": 0, "failures": 0, **turn}
    rows = [
        {**common, "number": number, "kind": kind, "first_block": blocks.start, "end_block": blocks.stop}
        for number, kind, blocks in new
    ]
    connection.execute(steps.insert(), rows)


def end_scan(connection: sa.Connection, id: str, status: Status, error: Problem | None = None) -> None:
    """End a scan unless it has ended. Removing its steps is what tells their workers to stop."""
    ending = {
        "status": status,
        "phase": "finished",
        "finished_at": now(connection),
        "error": error and error.model_dump(mode="json"),
    }
    unfinished = scans.update().where(scans.c.id == id, scans.c.status.in_(UNFINISHED))
    if scan := connection.execute(unfinished.values(ending).returning(scans)).first():
        connection.execute(steps.delete().where(steps.c.scan_id == id))
        delete_blob(connection, prepared_parts, id)
        announce_scan(connection, scan)


def delete_scan(connection: sa.Connection, scan: Row) -> None:
    dataset = sa.select(datasets.c.id).where(datasets.c.id == scan.dataset_id, datasets.c.inline)
    inline = connection.execute(dataset.with_for_update()).first()
    connection.execute(scans.delete().where(scans.c.id == scan.id))
    if inline and not count(connection, scans, scans.c.dataset_id == inline.id):
        connection.execute(datasets.delete().where(datasets.c.id == inline.id))


def status_document(row: Row) -> ScanStatus:
    return ScanStatus(
        id=row.id,
        status=row.status,
        phase=row.phase,
        progress=Progress(done=row.done, total=row.total),
        error=row.error,
        timestamps=Timestamps(created=row.created_at, started=row.started_at, finished=row.finished_at),
        dataset_id=row.dataset_id,
        options=row.options,
    )
