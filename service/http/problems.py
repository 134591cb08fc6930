"""The one place where errors become responses."""

import logging
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path

from cfss_engine.errors import InputError
from service.database.outages import UNAVAILABLE, explain
from service.errors import Problem, ServiceError, input_problem, problem, schema_error, title_of
from service.http.root_path import route_path
from service.links import public_path

MEDIA_TYPE = "application/problem+json"

logger = logging.getLogger(__name__)


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's possible errors, for the OpenAPI document."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": title_of(status), "content": content} for status in statuses}


def render(error: Problem, retry_after: int | None = None, **headers: str) -> Response:
    if retry_after is not None:
        headers["Retry-After"] = str(retry_after)
    if error.status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(error.model_dump_json(), error.status, headers, MEDIA_TYPE)


def install_handlers(app: FastAPI) -> None:
    for kind in (ServiceError, InputError, RequestValidationError, HTTPException, ClientDisconnect, *UNAVAILABLE):
        app.add_exception_handler(kind, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = schema_error(error.errors())
    if isinstance(error, ServiceError):
        return render(error.problem, error.retry_after)
    if isinstance(error, InputError):
        return render(input_problem(error))
    if isinstance(error, ClientDisconnect):
        return render(problem(400, "The request was cut short. Send it again."))
    if isinstance(error, HTTPException):
        if error.status_code == 404:
            return render(problem(404, f"There is no such route. {public_path('/docs')} lists them."))
        if isinstance(error.__cause__, RecursionError):
            return render(problem(422, "The JSON is nested too deeply (max_json_depth). Flatten it."))
        if error.status_code == 405:
            allowed = _methods_for(request) or (error.headers or {}).get("Allow", "")
            return render(problem(405, f"This route does not take that method. Use {allowed}."), Allow=allowed)
        return render(problem(error.status_code, error.detail))
    logger.warning(explain(error), extra={"fields": {"exception": type(error).__name__}})
    return render(problem(503, f"{explain(error)} Try again shortly."), retry_after=5)


def _methods_for(request: Request) -> str:
    """The router reports only the first handler's method, though a path has several."""
    paths = request.app.openapi()["paths"].items()
    requested = route_path(request.scope)
    return ", ".join(m.upper() for path, methods in paths if compile_path(path)[0].match(requested) for m in methods)
