"""/v1/scans: submitting, following and ending a scan."""

import time
from functools import partial
from typing import Annotated

import anyio
import sqlalchemy as sa
from fastapi import APIRouter, BackgroundTasks, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from cfss_engine.dataset.model import Dataset
from service.database.rows import ID_PATTERN, Page, fetch, new_id, page
from service.database.schema import UNFINISHED, datasets, scans
from service.datasets.store import dataset_bytes, insert_dataset
from service.errors import ContentTooLargeError, GoneError, NotFoundError, QuotaExceededError, UnsupportedMediaTypeError
from service.http.dependencies import App, Paging, Services
from service.http.problems import problems
from service.idempotency.creation import Idempotency, IdempotentCreator
from service.keys.authentication import Owner
from service.links import public_path
from service.logs import add_to_context
from service.outbound.policy import check_url
from service.scans.admission import admit
from service.scans.models import ScanStatus, Status
from service.scans.store import delete_scan, end_scan, insert_scan, status_document
from service.uploads.intake import Intake
from service.uploads.receiving import SCAN_BODY, receive_json

LONGEST_WAIT = 60
# A waiting request pauses for this share of the time it has waited so far, which bounds the delay that it adds.
PAUSE_SHARE = 0.05
SHORTEST_PAUSE = 0.015
LONGEST_PAUSE = 0.5

router = APIRouter(prefix="/v1/scans", tags=["scans"])


@router.post(
    "",
    status_code=202,
    openapi_extra=SCAN_BODY,
    responses=problems(NotFoundError, GoneError, ContentTooLargeError, UnsupportedMediaTypeError, QuotaExceededError),
)
async def create_scan(
    request: Request, response: Response, after: BackgroundTasks, app: App, owner: Owner, creator: Idempotency
) -> ScanStatus:
    """Queue a scan. Once accepted, it ends in a result or in a failure that gives its cause."""
    async with receive_json(request, app, "scan") as upload:
        id = await run_in_threadpool(creator.earlier, upload.fingerprint)
        if id is None:
            intake = await upload.read()
            submit = partial(_submit, app, creator, upload.fingerprint, intake, request.state.request_id)
            id = await anyio.to_thread.run_sync(submit, limiter=app.light_work)
            after.add_task(app.broker.hint)
    add_to_context(scan_id=id)
    response.headers["Location"] = public_path(f"/v1/scans/{id}")
    return await get_scan(id, response, app, owner)


def _submit(app: Services, creator: IdempotentCreator, fingerprint: str, intake: Intake, request_id: str) -> str:
    """Admit the scan, and store it with its inline dataset if it has one. Returns the scan's id."""
    request = intake.request
    owner = creator.owner
    assert request is not None
    check_url(request.callback_url, app.settings.allowed_hosts, "callback_url")
    dataset = intake.dataset
    dataset_id = request.dataset_id or new_id("ds")
    if dataset is None:
        with app.database.read() as connection:
            stored = dataset_bytes(connection, fetch(connection, datasets, owner, dataset_id).id)
        dataset = Dataset.from_bytes(stored)
    admitted = admit(dataset, request.options, app.settings)

    def insert(connection: sa.Connection, id: str) -> None:
        if intake.dataset is not None:
            insert_dataset(connection, owner, dataset_id, intake.dataset, inline=True)
        insert_scan(
            connection,
            owner,
            id,
            dataset_id,
            admitted,
            app.settings,
            callback_url=request.callback_url,
            request_id=request_id,
        )

    return creator.create(fingerprint, "scan", insert)


@router.get("")
def list_scans(
    app: App,
    owner: Owner,
    paging: Paging,
    status: Status | None = None,
    dataset_id: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
) -> Page[ScanStatus]:
    with app.database.read() as connection:
        return page(connection, scans, owner, status_document, **paging, status=status, dataset_id=dataset_id)


@router.get("/{id}", responses=problems(NotFoundError))
async def get_scan(
    id: str,
    response: Response,
    app: App,
    owner: Owner,
    wait: Annotated[
        float,
        Query(
            ge=0,
            allow_inf_nan=False,
            description=f"Seconds to wait for the scan's end; {LONGEST_WAIT} at most are used.",
        ),
    ] = 0,
) -> ScanStatus:
    def look() -> ScanStatus:
        with app.database.read() as connection:
            return status_document(fetch(connection, scans, owner, id))

    began = time.monotonic()
    while (scan := await run_in_threadpool(look)).status in UNFINISHED:
        waited = time.monotonic() - began
        if waited >= min(wait, LONGEST_WAIT) or app.stopping():
            response.headers["Retry-After"] = "1"
            break
        await anyio.sleep(min(max(waited * PAUSE_SHARE, SHORTEST_PAUSE), LONGEST_PAUSE))
    return scan


@router.post("/{id}/cancel", responses=problems(NotFoundError))
def cancel_scan(id: str, app: App, owner: Owner) -> ScanStatus:
    """Stop the scan. One that has already ended stays as it is, so this is safe to repeat."""
    with app.database.write() as connection:
        end_scan(connection, fetch(connection, scans, owner, id).id, "cancelled")
        return status_document(fetch(connection, scans, owner, id))


@router.delete("/{id}", status_code=204, responses=problems(NotFoundError))
def erase_scan(id: str, app: App, owner: Owner) -> None:
    """Stop the scan if it is running, and erase it with its result, its deliveries and its inline dataset."""
    with app.database.write() as connection:
        delete_scan(connection, fetch(connection, scans, owner, id))
    app.database.scrub()
