"""/v1/datasets"""

from functools import partial

import sqlalchemy as sa
from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from service.database.rows import Page, fetch, page
from service.database.schema import datasets
from service.datasets.models import DatasetDocument
from service.datasets.store import dataset_document, delete_dataset, insert_dataset
from service.errors import ConflictError, ContentTooLargeError, GoneError, NotFoundError, UnsupportedMediaTypeError
from service.http.dependencies import App, Paging
from service.http.problems import problems
from service.idempotency.creation import Idempotency
from service.keys.authentication import Owner
from service.links import public_path
from service.uploads.receiving import DATASET_BODY, receive_dataset

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])


@router.post(
    "",
    status_code=201,
    openapi_extra=DATASET_BODY,
    responses=problems(GoneError, ContentTooLargeError, UnsupportedMediaTypeError),
)
async def create_dataset(
    request: Request, response: Response, app: App, owner: Owner, creator: Idempotency
) -> DatasetDocument:
    """Read and store a dataset: files as multipart, with reading options as form fields, or rows as JSON."""
    async with receive_dataset(request, app) as upload:
        id = await run_in_threadpool(creator.earlier, upload.fingerprint)
        if id is None:
            dataset = (await upload.read()).dataset
            assert dataset is not None

            def insert(connection: sa.Connection, id: str) -> None:
                insert_dataset(connection, owner, id, dataset)

            id = await run_in_threadpool(creator.create, upload.fingerprint, "ds", insert)
    response.headers["Location"] = public_path(f"/v1/datasets/{id}")
    return await run_in_threadpool(get_dataset, id, app, owner)


@router.get("")
def list_datasets(app: App, owner: Owner, paging: Paging, inline: bool | None = None) -> Page[DatasetDocument]:
    with app.database.read() as connection:
        return page(connection, datasets, owner, partial(dataset_document, connection), **paging, inline=inline)


@router.get("/{id}", responses=problems(NotFoundError))
def get_dataset(id: str, app: App, owner: Owner) -> DatasetDocument:
    with app.database.read() as connection:
        return dataset_document(connection, fetch(connection, datasets, owner, id))


@router.delete("/{id}", status_code=204, responses=problems(NotFoundError, ConflictError))
def erase_dataset(id: str, app: App, owner: Owner) -> None:
    """Erase the dataset. Its finished scans keep their results, without sample trajectories."""
    with app.database.write() as connection:
        delete_dataset(connection, fetch(connection, datasets, owner, id, lock=True).id)
    app.database.scrub()
