"""/v1/scans/{id}/…: what a finished scan found."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from cfss_engine.results import EncodingFunctions, ResultDocument, ScanResult
from service.http.dependencies import App, Owner, Services
from service.http.problems import problems
from service.scans.models import PermutationsDocument, SitesDocument
from service.scans.results import count_sites, finished_scan, load_result

# The report needs nothing but its own styles, so a browser is told to allow nothing else.
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
# Large exports have a queue of their own, so that small ones do not wait behind them.
MOST_SITES_OF_A_SMALL_EXPORT = 2000
_OTHER_FORMATS: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {"text/csv": {"schema": {"type": "string"}}, "application/geo+json": {"schema": {"type": "object"}}}
    }
}

router = APIRouter(prefix="/v1/scans/{id}", tags=["results"], responses=problems(404, 409))


def _without_sites(app: Services, owner: str, id: str) -> ScanResult:
    with app.database.read() as connection:
        return load_result(connection, owner, id, with_sites=False)


async def _export(request: Request, app: Services, owner: str, id: str, write: Callable[[ScanResult], str]) -> bytes:
    """Write out a whole result, in its turn. While it waits, a request holds no thread and no connection."""

    def size() -> int:
        with app.database.read() as connection:
            return count_sites(connection, finished_scan(connection, owner, id))

    def export() -> bytes:
        with app.database.read() as connection:
            result = load_result(connection, owner, id)
        return write(result).encode()

    is_large = await run_in_threadpool(size) > MOST_SITES_OF_A_SMALL_EXPORT
    async with app.large_exports if is_large else app.small_exports:
        if await request.is_disconnected():
            raise ClientDisconnect
        return await run_in_threadpool(export)


def _sites_json(result: ScanResult) -> str:
    return SitesDocument(sites=result.sites).model_dump_json()


@router.get("/result", response_model=ResultDocument)
def get_result(id: str, app: App, owner: Owner) -> Response:
    return Response(_without_sites(app, owner, id).model_dump_json(), media_type="application/json")


@router.get("/sites", response_model=SitesDocument, responses=_OTHER_FORMATS)
async def get_sites(
    id: str, request: Request, app: App, owner: Owner, format: Literal["json", "csv", "geojson"] = "json"
) -> Response:
    """Each site's membership. The GeoJSON also has the clusters' outlines."""
    export = partial(_export, request, app, owner, id)
    if format == "csv":
        download = {"Content-Disposition": f'attachment; filename="{id}.csv"'}
        return Response(await export(ScanResult.to_csv), media_type="text/csv", headers=download)
    if format == "geojson":
        return Response(await export(ScanResult.to_geojson), media_type="application/geo+json")
    return Response(await export(_sites_json), media_type="application/json")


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
    page = await _export(request, app, owner, id, ScanResult.to_html)
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})
