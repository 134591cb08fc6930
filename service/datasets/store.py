"""Datasets in the database. Only the canonical arrays are kept: no upload, and no individual's id."""

import sqlalchemy as sa

from cfss_engine.dataset import Dataset
from cfss_engine.summary import DatasetSummary
from service.database import now
from service.database.blobs import read_blob, write_blob
from service.database.rows import Row, count
from service.database.schema import dataset_parts, datasets, results, scans
from service.datasets.models import DatasetDocument
from service.errors import ServiceError, not_found
from service.scans.models import UNFINISHED


def insert_dataset(connection: sa.Connection, owner: str, id: str, dataset: Dataset, *, inline: bool = False) -> None:
    summary = dataset.summary.model_dump(mode="json")
    connection.execute(
        datasets.insert().values(id=id, owner=owner, summary=summary, inline=inline, created_at=now(connection))
    )
    write_blob(connection, dataset_parts, id, dataset.to_bytes())


def dataset_bytes(connection: sa.Connection, id: str) -> bytes:
    if not (data := read_blob(connection, dataset_parts, id)):
        raise not_found("dataset")
    return data


def dataset_document(row: Row) -> DatasetDocument:
    summary = DatasetSummary.model_validate(row.summary)
    return DatasetDocument(
        id=row.id, summary=summary, warnings=summary.warnings, inline=row.inline, created_at=row.created_at
    )


def delete_dataset(connection: sa.Connection, id: str) -> None:
    """Its finished scans keep their results, less the individuals' trajectories that the report draws."""
    if count(connection, scans, scans.c.dataset_id == id, scans.c.status.in_(UNFINISHED)):
        raise ServiceError(409, "A scan of this dataset is unfinished. Wait for it, or cancel it, then delete again.")
    own = sa.select(scans.c.id).where(scans.c.dataset_id == id)
    connection.execute(own.order_by(scans.c.id).with_for_update())  # in the order that deleting a scan locks
    connection.execute(results.update().where(results.c.scan_id.in_(own)).values(sample_trajectories=None))
    connection.execute(datasets.delete().where(datasets.c.id == id))
