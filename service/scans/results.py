"""Results in the database: the document as it is served, and rows that other systems can query."""

import json

import sqlalchemy as sa

from cfss_engine.results import ScanDetails, ScanResult, SiteMembership
from service.database.rows import Row, fetch
from service.database.schema import clusters, results, scan_sites, scans
from service.errors import ServiceError, not_found
from service.scans.models import UNFINISHED


def insert_result(connection: sa.Connection, scan_id: str, result: ScanResult) -> None:
    connection.execute(
        results.insert().values(
            scan_id=scan_id,
            document=result.model_dump_json(),
            details=result.details.model_dump_json(exclude={"sample_trajectories"}),
            sample_trajectories=[sample.model_dump() for sample in result.details.sample_trajectories],
        )
    )
    connection.execute(
        clusters.insert(),
        [
            {
                "scan_id": scan_id,
                **cluster.model_dump(include={"rank", "individuals", "statistic", "p_value", "significant"}),
                **cluster.window.model_dump(include={"shape", "centre", "radius"}),
            }
            for cluster in result.clusters
        ],
    )
    listed = {site: cluster.rank for cluster in result.clusters for site in cluster.sites}
    connection.execute(
        scan_sites.insert(),
        [
            {
                "scan_id": scan_id,
                **site.model_dump(exclude={"position"}),
                "listed_cluster": listed.get(site.site),
                "x": site.position[0],
                "y": site.position[1],
            }
            for site in result.sites
        ],
    )


def stored_result(connection: sa.Connection, owner: str, scan_id: str) -> Row:
    scan = fetch(connection, scans, owner, scan_id)
    if scan.status in UNFINISHED:
        detail = f"The scan is {scan.status}. Wait for it with GET /v1/scans/{scan.id}?wait=30."
        raise ServiceError(409, detail, retry_after=1)
    if scan.status != "succeeded":
        cause = f"failed: {scan.error['detail']}" if scan.error else "was cancelled. Submit it again."
        raise ServiceError(409, f"There is no result, as the scan {cause}")
    if (row := connection.execute(sa.select(results).where(results.c.scan_id == scan.id)).first()) is None:
        raise not_found("scan")
    return row


def stored_details(row: Row) -> ScanDetails:
    return ScanDetails(**json.loads(row.details), sample_trajectories=row.sample_trajectories or ())


def load_result(connection: sa.Connection, owner: str, scan_id: str) -> ScanResult:
    row = stored_result(connection, owner, scan_id)
    sites = connection.execute(sa.select(scan_sites).where(scan_sites.c.scan_id == scan_id)).all()
    if not sites:
        raise not_found("scan")
    # Sorted here, because databases disagree on the order of text.
    membership = [
        SiteMembership(**site._mapping, position=(site.x, site.y)) for site in sorted(sites, key=lambda s: s.site)
    ]
    return ScanResult(**json.loads(row.document), sites=tuple(membership), details=stored_details(row))
