"""A run's row: queued while its feed is fetched, running while its scan is, then ended."""

from collections import defaultdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from cfss_engine.privacy.summaries import is_private, suppress_written_warnings
from service.database.connections import now
from service.database.rows import Row, count
from service.database.schema import runs, scan_sites, scans, schedules
from service.errors import Problem, problem
from service.links import public_path
from service.scans.models import UNFINISHED
from service.schedules.changes import compare
from service.schedules.models import Run
from service.schedules.timetable import window
from service.webhooks.outbox import enqueue

MOST_UNFINISHED = 10
MOST_SITES_IN_A_MESSAGE = 50


def insert_run(connection: sa.Connection, schedule: Row, id: str, tick: datetime | None) -> Row:
    """The run keeps the schedule's definition, so an edit does not change a run under way."""
    moment, definition = now(connection), schedule.definition
    start, end = window(definition["timezone"], definition["window_days"], moment)
    insert = runs.insert().values(
        id=id,
        owner=schedule.owner,
        schedule_id=schedule.id,
        tick=tick,
        definition=definition,
        window_start=start,
        window_end=end,
        status="queued",
        attempt=0,
        failures=0,
        due_at=moment,
        created_at=moment,
    )
    return connection.execute(insert.returning(runs)).one()


def unfinished_runs(connection: sa.Connection, schedule_id: str) -> int:
    return count(connection, runs, runs.c.schedule_id == schedule_id, runs.c.status.in_(UNFINISHED))


def update_run(connection: sa.Connection, run: Row, **values: Any) -> Row | None:
    """None if the run has moved on since it was read, or is gone."""
    connection.execute(sa.select(schedules.c.id).where(schedules.c.id == run.schedule_id).with_for_update())
    unchanged = runs.c.id == run.id, runs.c.status == run.status, runs.c.attempt == run.attempt
    return connection.execute(runs.update().where(*unchanged).values(values).returning(runs)).first()


def last_good_run(connection: sa.Connection, run: Row) -> Row | None:
    earlier = runs.c.schedule_id == run.schedule_id, runs.c.status == "succeeded", runs.c.id < run.id
    return connection.execute(sa.select(runs).where(*earlier).order_by(runs.c.id.desc()).limit(1)).first()


def fail_run(connection: sa.Connection, run: Row, error: Problem) -> None:
    _end(connection, run, status="failed", error=error.model_dump(mode="json"))


def runs_to_settle(connection: sa.Connection) -> list[Row]:
    """Those whose scan has ended. A run waits for earlier ones, as it is compared with them."""
    query = sa.select(runs, scans.c.status.label("scan_status"), scans.c.error.label("scan_error"))
    query = query.outerjoin(scans, scans.c.id == runs.c.scan_id).where(runs.c.status.in_(UNFINISHED))
    ready, waiting = [], set()
    for run in connection.execute(query.order_by(runs.c.id)):
        if run.status == "queued" or run.scan_status in UNFINISHED:
            waiting.add(run.schedule_id)
        elif run.schedule_id not in waiting:
            ready.append(run)
    return ready


def settle_run(connection: sa.Connection, run: Row) -> None:
    members = connection.execute(
        sa.select(scan_sites.c.cluster, scan_sites.c.site).where(scan_sites.c.scan_id == run.scan_id)
    ).all()
    if not members:
        stopped = problem(409, "The run's scan was cancelled or deleted. Run the schedule again.")
        fail_run(connection, run, Problem(**run.scan_error) if run.scan_error else stopped)
        return
    clusters = defaultdict(list)
    for rank, site in members:
        if rank is not None:
            clusters[rank].append(site)
    previous = last_good_run(connection, run)
    before = {int(rank): sites for rank, sites in previous.clusters.items()} if previous else {}
    change = compare(before, clusters, previous.id if previous else None, run.definition["unchanged_overlap"])
    _end(connection, run, status="succeeded", clusters=clusters, change=change.model_dump(mode="json"))


def _end(connection: sa.Connection, run: Row, **values: Any) -> None:
    ended = update_run(connection, run, finished_at=now(connection), feed_state=None, waiting_for=None, **values)
    if ended is None or (url := ended.definition["callback_url"]) is None:
        return
    if ended.status == "succeeded" and ended.definition["notify"] == "on_change" and not ended.change["changed"]:
        return
    data = run_document(ended).model_dump(
        mode="json", include={"schedule_id", "status", "scan_id", "sites", "change", "window_start", "window_end"}
    )
    for cluster in data["change"]["clusters"] if data["change"] else ():
        for name in ("sites", "joined", "left"):
            cluster[f"{name}_count"], cluster[name] = (len(cluster[name]), cluster[name][:MOST_SITES_IN_A_MESSAGE])
    # An error's detail can quote a cell of the feed, so the receiver gets only its kind.
    path = public_path(f"/v1/schedules/{ended.schedule_id}/runs/{ended.id}")
    error = ended.error and f"{ended.error['title']}; GET {path} has the cause."
    if ended.error and not (ended.error["row"] or ended.error["file"]):
        error = ended.error["detail"]
    enqueue(
        connection,
        ended.owner,
        url,
        f"run.{ended.status}",
        {"run_id": ended.id, **data, "error": error},
        schedule_id=ended.schedule_id,
    )


def run_document(row: Row) -> Run:
    run = Run(**row._mapping)
    # A run keeps its warnings as text, which may be older than today's rules of suppression.
    if run.warnings and any(is_private(row.definition[part]["suppress_below"]) for part in ("reading", "options")):
        return run.model_copy(update={"warnings": suppress_written_warnings(run.warnings)})
    return run
