"""/v1/scans/{id}/…: what a finished scan found."""

from typing import Any, Literal

import anyio.to_process
import anyio.to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from cfss_engine.output.result import ScanResult
from cfss_engine.results.models import EncodingFunctions, ResultDocument
from service.errors import ConflictError, NotFoundError
from service.http.dependencies import App, Services
from service.http.problems import problems
from service.keys.authentication import Owner
from service.results.exports import Format, export, export_in_own_process
from service.results.loading import count_sites, finished_scan, load_result
from service.results.models import PermutationsDocument, SitesDocument

# The report needs nothing but its own styles, so a browser is told to allow nothing else.
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
# Large exports have a queue of their own, so that small ones do not wait behind them.
MOST_SITES_OF_A_SMALL_EXPORT = 2000
_OTHER_FORMATS: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {"text/csv": {"schema": {"type": "string"}}, "application/geo+json": {"schema": {"type": "object"}}}
    }
}

router = APIRouter(prefix="/v1/scans/{id}", tags=["results"], responses=problems(NotFoundError, ConflictError))


def _without_sites(app: Services, owner: str, id: str) -> ScanResult:
    with app.database.read() as connection:
        return load_result(connection, owner, id, with_sites=False)


async def _export(request: Request, app: Services, owner: str, id: str, format: Format) -> bytes:
    """Write out a whole result. Exports queue, and a request holds no thread and no connection while it waits."""

    def size() -> int:
        with app.database.read() as connection:
            return count_sites(connection, finished_scan(connection, owner, id))

    if await run_in_threadpool(size) <= MOST_SITES_OF_A_SMALL_EXPORT:
        return await anyio.to_thread.run_sync(export, app.database, owner, id, format, limiter=app.small_exports)
    async with app.large_exports:
        if await request.is_disconnected():  # the caller gave up while it waited
            raise ClientDisconnect
        return await anyio.to_process.run_sync(export_in_own_process, app.settings, owner, id, format)


@router.get("/result", response_model=ResultDocument)
def get_result(id: str, app: App, owner: Owner) -> Response:
    return Response(_without_sites(app, owner, id).model_dump_json(), media_type="application/json")


@router.get("/sites", response_model=SitesDocument, responses=_OTHER_FORMATS)
async def get_sites(
    id: str, request: Request, app: App, owner: Owner, format: Literal["json", "csv", "geojson"] = "json"
) -> Response:
    """Each site's membership. The GeoJSON also has the clusters' outlines."""
    content = await _export(request, app, owner, id, format)
    if format == "csv":
        download = {"Content-Disposition": f'attachment; filename="{id}.csv"'}
        return Response(content, media_type="text/csv", headers=download)
    return Response(content, media_type="application/geo+json" if format == "geojson" else "application/json")


@router.get("/permutations")
def get_permutations(id: str, app: App, owner: Owner) -> PermutationsDocument:
    """The largest statistic of each permutation."""
    return PermutationsDocument(views=_without_sites(app, owner, id).details.permutation_maxima)


@router.get("/encoding")
def get_encoding(id: str, app: App, owner: Owner) -> EncodingFunctions:
    """The encoding functions, as B-spline coefficients."""
    return _without_sites(app, owner, id).details.encoding_functions


@router.get("/report", response_class=HTMLResponse)
async def get_report(id: str, request: Request, app: App, owner: Owner) -> HTMLResponse:
    """One self-contained page, to read, print or hand on."""
    page = await _export(request, app, owner, id, "html")
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})
