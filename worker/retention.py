"""Erasing what has outlived its use."""

from datetime import timedelta

import sqlalchemy as sa

from service.database.connections import Database, now
from service.database.schema import datasets, deliveries, idempotency_keys, runs, scans, workers
from service.settings import Settings

IDEMPOTENCY_DAYS = 7


def erase_expired(database: Database, settings: Settings) -> None:
    with database.write() as connection:
        moment = now(connection)
        connection.execute(
            idempotency_keys.delete().where(idempotency_keys.c.created_at < moment - timedelta(IDEMPOTENCY_DAYS))
        )
        connection.execute(workers.delete().where(workers.c.seen_at < moment - timedelta(hours=1)))
    if settings.retention_days is None:
        return
    cutoff = moment - timedelta(settings.retention_days)
    # A schedule's last good run stays, as the next one is compared with it.
    last_good = sa.select(sa.func.max(runs.c.id)).where(runs.c.status == "succeeded").group_by(runs.c.schedule_id)
    unused = ~sa.exists().where(scans.c.dataset_id == datasets.c.id)
    erased = 0
    for table, conditions in (
        (scans, [scans.c.finished_at < cutoff]),
        (datasets, [datasets.c.created_at < cutoff, unused]),
        (runs, [runs.c.finished_at < cutoff, runs.c.id.not_in(last_good.correlate(None))]),
        (deliveries, [deliveries.c.created_at < cutoff, deliveries.c.status != "pending"]),
    ):
        with database.write() as connection:
            # Locked first and tested again, so a dataset that has just got a new scan is spared.
            expired = connection.execute(
                sa.select(table.c.id).where(*conditions).limit(5000).with_for_update(skip_locked=True)
            )
            erased += connection.execute(
                table.delete().where(table.c.id.in_(expired.scalars().all()), *conditions)
            ).rowcount
    if erased:
        database.scrub()
