"""/v1/scans/{id}/…: what a finished scan found."""

from typing import Any, Literal

import anyio
from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from cfss_engine.results import EncodingFunctions, ResultDocument, ScanResult
from service.http.dependencies import App, Owner, Services
from service.http.problems import problems
from service.scans.models import PermutationsDocument, SitesDocument
from service.scans.results import load_result, stored_details, stored_result

# The report needs nothing but its own styles, so a browser is told to allow nothing else.
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_OTHER_FORMATS: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {"text/csv": {"schema": {"type": "string"}}, "application/geo+json": {"schema": {"type": "object"}}}
    }
}

router = APIRouter(prefix="/v1/scans/{id}", tags=["results"], responses=problems(404, 409))


def _load(app: Services, owner: str, id: str) -> ScanResult:
    with app.database.read() as connection:
        return load_result(connection, owner, id)


@router.get("/result", response_model=ResultDocument)
def get_result(id: str, app: App, owner: Owner) -> Response:
    with app.database.read() as connection:
        return Response(stored_result(connection, owner, id).document, media_type="application/json")


@router.get("/sites", response_model=SitesDocument, responses=_OTHER_FORMATS)
def get_sites(id: str, app: App, owner: Owner, format: Literal["json", "csv", "geojson"] = "json") -> Response:
    """Each site's membership. The GeoJSON also has the clusters' outlines."""
    result = _load(app, owner, id)
    if format == "csv":
        download = {"Content-Disposition": f'attachment; filename="{id}.csv"'}
        return Response(result.to_csv(), media_type="text/csv", headers=download)
    if format == "geojson":
        return Response(result.to_geojson(), media_type="application/geo+json")
    return Response(SitesDocument(sites=result.sites).model_dump_json(), media_type="application/json")


@router.get("/permutations")
def get_permutations(id: str, app: App, owner: Owner) -> PermutationsDocument:
    """The largest statistic of each permutation."""
    with app.database.read() as connection:
        return PermutationsDocument(views=stored_details(stored_result(connection, owner, id)).permutation_maxima)


@router.get("/encoding")
def get_encoding(id: str, app: App, owner: Owner) -> EncodingFunctions:
    """The encoding functions, as B-spline coefficients."""
    with app.database.read() as connection:
        return stored_details(stored_result(connection, owner, id)).encoding_functions


@router.get("/report", response_class=HTMLResponse)
async def get_report(id: str, app: App, owner: Owner) -> HTMLResponse:
    """One self-contained page, to read, print or hand on."""
    page = await anyio.to_thread.run_sync(lambda: _load(app, owner, id).to_html(), limiter=app.drawing)
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})
