"""Datasets in the database. Only the canonical arrays are kept: no upload, and no individual's id."""

import sqlalchemy as sa

from cfss_engine.dataset.model import Dataset
from cfss_engine.dataset.summary import DatasetSummary
from cfss_engine.privacy import PRIVACY_RULES
from cfss_engine.privacy.summaries import is_private, suppress_summary
from service.database.blobs import read_blob, write_blob
from service.database.connections import now
from service.database.rows import Row, count
from service.database.schema import dataset_parts, datasets, results, scans
from service.errors import ServiceError, not_found
from service.scans.models import UNFINISHED
from service.uploads.models import DatasetDocument


def insert_dataset(connection: sa.Connection, owner: str, id: str, dataset: Dataset, *, inline: bool = False) -> None:
    summary = {"summary": dataset.summary.model_dump(mode="json"), "privacy_rules": PRIVACY_RULES}
    connection.execute(
        datasets.insert().values(id=id, owner=owner, inline=inline, created_at=now(connection), **summary)
    )
    write_blob(connection, dataset_parts, id, dataset.to_bytes())


def dataset_bytes(connection: sa.Connection, id: str) -> bytes:
    if not (data := read_blob(connection, dataset_parts, id)):
        raise not_found("dataset")
    return data


def dataset_if_kept(connection: sa.Connection, id: str | None) -> Dataset | None:
    data = read_blob(connection, dataset_parts, id) if id else b""
    return Dataset.from_bytes(data) if data else None


def dataset_document(connection: sa.Connection, row: Row) -> DatasetDocument:
    summary = DatasetSummary.model_validate(row.summary)
    threshold = summary.reading.suppress_below or 0
    if is_private(threshold) and row.privacy_rules < PRIVACY_RULES:
        dataset = dataset_if_kept(connection, row.id)
        summary = suppress_summary(summary, dataset.variables if dataset else (), threshold)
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
