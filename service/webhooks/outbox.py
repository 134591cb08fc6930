"""Messages are written in the transaction that causes them, so none is lost and none is invented."""

import json
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from cfss_engine.base.documents import Document
from service.database.connections import now
from service.database.rows import Row, new_id
from service.database.schema import clusters, deliveries
from service.links import public_path


class Attempt(Document):
    at: datetime
    status: int | None
    """The receiver's HTTP status, if it answered."""
    error: str | None


class Delivery(Document):
    id: str
    """Sent as `webhook-id`, the same in every attempt."""
    event: str
    url: str
    status: Literal["pending", "delivered", "failed"]
    scan_id: str | None
    schedule_id: str | None
    attempts: tuple[Attempt, ...]
    next_attempt_at: datetime | None
    created_at: datetime


def delivery_document(row: Row) -> Delivery:
    due = row.due_at if row.status == "pending" else None
    return Delivery(**row._mapping, attempts=row.log, next_attempt_at=due)


def enqueue(connection: sa.Connection, owner: str, url: str, event: str, data: dict[str, Any], **about: str) -> None:
    """`about` is the scan_id or the schedule_id with which the message is to be erased."""
    moment = now(connection)
    payload = json.dumps({"type": event, "timestamp": moment.isoformat(), "data": data})
    waiting = {"status": "pending", "attempt": 0, "log": [], "due_at": moment, "created_at": moment}
    connection.execute(
        deliveries.insert().values(
            id=new_id("msg"), owner=owner, url=url, event=event, payload=payload, **waiting, **about
        )
    )


def announce_scan(connection: sa.Connection, scan: Row) -> None:
    if scan.callback_url is None:
        return
    columns = clusters.c.rank, clusters.c.statistic, clusters.c.p_value, clusters.c.significant
    found = connection.execute(sa.select(*columns).where(clusters.c.scan_id == scan.id).order_by(clusters.c.rank))
    data = {
        "scan_id": scan.id,
        "status": scan.status,
        "clusters": [dict(cluster) for cluster in found.mappings()],
        "error": scan.error and scan.error["detail"],
        "result": public_path(f"/v1/scans/{scan.id}/result") if scan.status == "succeeded" else None,
    }
    enqueue(connection, scan.owner, scan.callback_url, f"scan.{scan.status}", data, scan_id=scan.id)
