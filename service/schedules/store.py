"""Schedules in the database, and their ticks."""

from datetime import date, datetime
from itertools import islice, pairwise
from typing import Any

import sqlalchemy as sa

from cfss_engine.readers.reading import check_reading
from service.database.connections import now
from service.database.rows import Row, count, new_id
from service.database.schema import runs, scans, schedules
from service.errors import ServiceError, problem
from service.outbound.policy import check_url
from service.scans.admission import check_limits
from service.scans.store import end_scan
from service.schedules.models import Schedule, ScheduleBody, UrlSource
from service.schedules.runs import MOST_UNFINISHED, fail_run, insert_run, unfinished_runs
from service.schedules.timetable import ticks
from service.settings import Settings


def fill_url(url: str, start: date, end: date) -> str:
    return url.replace("{start}", start.isoformat()).replace("{end}", end.isoformat())


def check_schedule(body: ScheduleBody, settings: Settings, moment: datetime) -> None:
    check_limits(body.options, settings)
    check_reading(body.reading)
    check_url(body.callback_url, settings.allowed_hosts, "callback_url")
    if isinstance(body.source, UrlSource):
        for field, url in (("source.url", body.source.url), ("source.sites_url", body.source.sites_url)):
            filled = url and fill_url(url, moment.date(), moment.date())
            if filled and "{" in filled:
                raise ServiceError(422, f"{field} may hold only the placeholders {{start}} and {{end}}.", field=field)
            check_url(filled, settings.allowed_hosts, field)
    elif getattr(settings, f"{body.source.kind}_api_key") is None:
        detail = (
            f"This service has no key for {body.source.kind}. "
            f"Ask the operator to set CFSS_{body.source.kind.upper()}_API_KEY."
        )
        raise ServiceError(422, detail, field="source.kind")
    gaps = [(b - a).total_seconds() for a, b in pairwise(islice(ticks(body.cron, "UTC", moment), 62))]
    if min(gaps, default=settings.min_schedule_seconds) < settings.min_schedule_seconds:
        detail = f"cron fires more often than every {settings.min_schedule_seconds:g} seconds (min_schedule_seconds)."
        raise ServiceError(422, detail, field="cron")


def _next_run(body: ScheduleBody, moment: datetime) -> datetime | None:
    return None if body.paused else next(ticks(body.cron, body.timezone, moment), None)


def insert_schedule(connection: sa.Connection, owner: str, id: str, body: ScheduleBody, settings: Settings) -> None:
    moment = now(connection)
    check_schedule(body, settings, moment)
    if count(connection, schedules, schedules.c.owner == owner) >= settings.max_schedules:
        raise ServiceError(
            429, f"You have {settings.max_schedules} schedules, which is the limit (max_schedules). Delete one."
        )
    times = {"created_at": moment, "updated_at": moment, "next_run_at": _next_run(body, moment)}
    connection.execute(schedules.insert().values(id=id, owner=owner, definition=body.model_dump(mode="json"), **times))


def merge_patch(target: Any, patch: Any) -> Any:
    """RFC 7396, except that a source of another kind replaces the old one whole."""
    if not isinstance(patch, dict):
        return patch
    merges = isinstance(target, dict) and patch.get("kind", target.get("kind")) == target.get("kind")
    merged = dict(target) if merges else {}
    for name, value in patch.items():
        merged[name] = merge_patch(merged.get(name), value)
        if value is None:
            del merged[name]
    return merged


def update_schedule(connection: sa.Connection, schedule: Row, body: ScheduleBody, settings: Settings) -> None:
    moment, definition = now(connection), body.model_dump(mode="json")
    # Pausing must work even after the operator has withdrawn a host or a key.
    if not body.paused or {**schedule.definition, "paused": True} != definition:
        check_schedule(body, settings, moment)
    retimed = any(definition[name] != schedule.definition[name] for name in ("cron", "timezone", "paused"))
    next_run_at = _next_run(body, moment) if retimed else schedule.next_run_at
    update = schedules.update().where(schedules.c.id == schedule.id)
    connection.execute(update.values(definition=definition, updated_at=moment, next_run_at=next_run_at))


def delete_schedule(connection: sa.Connection, id: str) -> None:
    """Its finished scans stay, as scans of the owner's."""
    started = sa.select(runs.c.scan_id).where(runs.c.schedule_id == id, runs.c.status == "running")
    for scan_id in connection.execute(sa.select(scans.c.id).where(scans.c.id.in_(started))).scalars().all():
        end_scan(connection, scan_id, "cancelled")
    connection.execute(schedules.delete().where(schedules.c.id == id))


def due_schedules(connection: sa.Connection) -> list[Row]:
    return list(connection.execute(sa.select(schedules).where(schedules.c.next_run_at <= now(connection))))


def fire(connection: sa.Connection, schedule: Row) -> None:
    """Make a due schedule's run. Only one scheduler can move its time on, and missed ticks make one run."""
    following = _next_run(ScheduleBody(**schedule.definition), now(connection))
    still_due = schedules.update().where(schedules.c.id == schedule.id, schedules.c.next_run_at == schedule.next_run_at)
    if current := connection.execute(still_due.values(next_run_at=following).returning(schedules)).first():
        crowded = unfinished_runs(connection, schedule.id) >= MOST_UNFINISHED
        run = insert_run(connection, current, new_id("run"), schedule.next_run_at)
        if crowded:
            detail = (
                f"{MOST_UNFINISHED} earlier runs are unfinished, so this tick was skipped. Run the schedule less often."
            )
            fail_run(connection, run, problem(429, detail))


def schedule_document(row: Row) -> Schedule:
    return Schedule(**row._mapping, **ScheduleBody(**row.definition).model_dump())
