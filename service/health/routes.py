"""/healthz, /readyz and /metrics. They need no key, and show nothing of any owner's data."""

from typing import Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from cfss_engine.base.documents import Document
from cfss_engine.version import __version__
from service.database.migrate import SchemaError, check_schema
from service.database.outages import DiskFullError
from service.database.room import check_room
from service.errors import ServiceError
from service.http.dependencies import App
from service.http.problems import problems
from service.jobs.workers import WorkerCounts, count_workers
from service.scans.ledger import steps_waiting_for_room

router = APIRouter(tags=["health"])


class Alive(Document):
    status: Literal["ok"] = "ok"
    version: str = __version__


class Ready(Document):
    status: Literal["ready"] = "ready"
    workers: WorkerCounts


@router.get("/healthz")
async def get_health() -> Alive:
    """The process is alive."""
    return Alive()


@router.get("/readyz", responses=problems(503))
def get_readiness(app: App) -> Ready:
    """The database has room, and it, the broker and at least one consuming worker are there."""
    with app.database.read() as connection:
        try:
            check_schema(connection)
        except SchemaError as error:
            raise ServiceError(503, str(error), retry_after=5) from None
        check_room(connection)
        if steps_waiting_for_room(connection):  # there is some, but not enough
            raise DiskFullError
        workers = count_workers(connection, app.settings.lease_seconds)
    if fault := app.broker.fault():
        raise ServiceError(503, f"{fault} Scans are accepted, and run when it returns.", retry_after=5)
    if not workers.consuming:
        detail = f"No worker is consuming ({workers.stalled} starting or stalled). Start or restart `cfss worker`."
        raise ServiceError(503, detail, retry_after=5)
    return Ready(workers=workers)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(app: App) -> PlainTextResponse:
    return PlainTextResponse(generate_latest(app.metrics.registry), media_type="text/plain; version=0.0.4")
