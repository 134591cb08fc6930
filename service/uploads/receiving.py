"""Bodies that can be large. They are spooled, and parsed away from the event loop."""

import hashlib
import json
import re
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Literal

import anyio
from fastapi import Request
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from cfss_engine.base.text import printable, quote
from cfss_engine.options import ReadingOptions
from service.disk import writing_temporary_files
from service.errors import ServiceError, schema_error
from service.http.dependencies import Owner, Services
from service.uploads.intake import Intake, Order, reading_limits
from service.uploads.isolation import SMALL_BYTES, is_small, read_files

MOST_FILES = 500
_FILE = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
_FORM = {
    "type": "object",
    "required": ["file"],
    "properties": {
        "file": {"type": "array", "items": _FILE, "description": "The data: one or more files, or a zip."},
        "sites": {**_FILE, "description": "The sites' positions, unless the data hold them."},
        **{
            name: {"type": "string", "description": field.description, "examples": [""]}
            for name, field in ReadingOptions.model_fields.items()
        },
    },
}


def _request_body(model: str, **others: Any) -> dict[str, Any]:
    content = {**others, "application/json": {"schema": {"$ref": f"#/components/schemas/{model}"}}}
    return {"requestBody": {"required": True, "content": content}}


DATASET_BODY = _request_body("DatasetBody", **{"multipart/form-data": {"schema": _FORM}})
SCAN_BODY = _request_body("ScanRequest")


@dataclass(frozen=True)
class Upload:
    app: Services
    order: Order
    files: Sequence[IO[bytes]]
    fingerprint: str

    async def read(self) -> Intake:
        limiter = self.app.light_work if is_small(self.files) else self.app.heavy_work
        return await anyio.to_thread.run_sync(read_files, self.order, self.files, self.app.settings, limiter=limiter)


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def _check_json(request: Request, alternative: str = "") -> None:
    if not re.fullmatch(r"application/([\w.-]+\+)?json", _media_type(request)):
        raise ServiceError(415, f"Send JSON with `Content-Type: application/json`{alternative}.", field="Content-Type")


async def require_json(request: Request, _: Owner) -> None:
    """For the routes whose bodies FastAPI parses. The caller is authenticated first."""
    _check_json(request)


@asynccontextmanager
async def receive_json(request: Request, app: Services, kind: Literal["dataset", "scan"]) -> AsyncIterator[Upload]:
    _check_json(request, ", or files as multipart/form-data (curl -F file=@events.csv)" if kind == "dataset" else "")
    with writing_temporary_files(), SpooledTemporaryFile(SMALL_BYTES) as body:
        async for chunk in request.stream():
            body.write(chunk)
        order = Order(kind=kind, limits=reading_limits(app.settings))
        yield Upload(app, order, [body], await _fingerprint(request, order, [body]))


@asynccontextmanager
async def receive_dataset(request: Request, app: Services) -> AsyncIterator[Upload]:
    is_form = _media_type(request) == "multipart/form-data"
    receiving = _receive_form(request, app) if is_form else receive_json(request, app, "dataset")
    with writing_temporary_files():
        async with receiving as upload:
            yield upload


@asynccontextmanager
async def _receive_form(request: Request, app: Services) -> AsyncIterator[Upload]:
    try:
        form = await request.form(max_files=MOST_FILES, max_fields=200)
    except (ValueError, LookupError):
        raise ServiceError(400, "The multipart body is malformed. Let an HTTP library build it.") from None
    try:
        data, sites = _files(form, "file"), _files(form, "sites")
        if not data or len(sites) > 1:
            detail = "Attach the data as `file` (curl -F file=@events.csv), and at most one file as `sites`."
            raise ServiceError(422, detail, field="sites" if data else "file")
        names = [printable(file.filename or "file")[-200:] for file in (*data, *sites)]
        order = Order(
            kind="files",
            limits=reading_limits(app.settings),
            names=names,
            has_sites=bool(sites),
            reading=_options(form),
        )
        files = [file.file for file in (*data, *sites)]
        yield Upload(app, order, files, await _fingerprint(request, order, files))
    finally:
        await form.close()


def _files(form: FormData, name: str) -> list[UploadFile]:
    """Browsers send an empty part for a file that was not chosen."""
    parts = [
        part for part in form.getlist(name) if (part.filename or part.size if isinstance(part, UploadFile) else part)
    ]
    files = [part for part in parts if isinstance(part, UploadFile)]
    if len(files) < len(parts):
        raise ServiceError(422, f"`{name}` is text, not a file. With curl, put @ before the path.", field=name)
    return files


def _options(form: FormData) -> ReadingOptions:
    fields: dict[str, str] = {}
    for name, value in form.multi_items():
        if name in ("file", "sites") or value == "":
            continue
        if not isinstance(value, str):
            raise ServiceError(
                422, f"A file is attached as {quote(name)}. Attach it as `file` or `sites`.", field="file"
            )
        fields[name] = f"{fields[name]},{value}" if name in fields else value
    try:
        return ReadingOptions.model_validate(fields)
    except ValidationError as invalid:
        raise schema_error(invalid.errors()) from None


async def _fingerprint(request: Request, order: Order, files: Sequence[IO[bytes]]) -> str:
    """Of the content, not of its spelling: a retry may have another boundary or another order of keys."""

    def digest() -> str:
        total = hashlib.sha256(
            order.model_dump_json(include={"kind", "has_sites", "reading"}, exclude_defaults=True).encode()
        )
        for file in files:
            if order.kind != "files" and is_small([file]):
                file.seek(0)
                with suppress(ValueError, RecursionError):
                    total.update(json.dumps(json.load(file), sort_keys=True).encode())
                    continue
            file.seek(0)
            total.update(hashlib.file_digest(file, "sha256").digest())  # type: ignore[call-overload]
        return total.hexdigest()

    return await run_in_threadpool(digest) if "idempotency-key" in request.headers else ""
