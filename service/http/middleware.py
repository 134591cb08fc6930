"""Around every request: its id, its size limit, its log line and its metric."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors import STATUSES, ContentTooLargeError, InternalError
from service.http.dependencies import Services
from service.http.problems import render
from service.http.root_path import route_path
from service.logs import log_context

UPLOAD_ROUTES = ("/v1/datasets", "/v1/scans")
OTHER_BODY_BYTES = 2**20
_PROBES = ("/healthz", "/readyz", "/metrics")
_REQUEST_ID = re.compile(r"[A-Za-z0-9_.-]{1,100}")
_SCAN_PATH = re.compile(r"/v1/scans/(scan_[0-9a-f]{28})")

logger = logging.getLogger(__name__)


class RequestMiddleware:
    def __init__(self, app: ASGIApp, services: Services) -> None:
        self.app = app
        self.services = services

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _REQUEST_ID.fullmatch(offered) else secrets.token_hex(8)
        scope.setdefault("state", {})["request_id"] = request_id
        path = route_path(scope)
        began = time.perf_counter()
        status = 0  # until the response starts

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers.update({"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"})
                if path.startswith("/v1/"):
                    headers["Cache-Control"] = "no-store"
            await send(message)

        ids = {"request_id": request_id}
        if scan := _SCAN_PATH.match(path):
            ids["scan_id"] = scan[1]
        with log_context(**ids):
            try:
                await self.app(scope, self._limited(scope, receive), send_with_headers)
            except Exception:
                logger.exception("The request failed.")
                if not status:
                    detail = f"The service failed. Try again, or give the operator the request id {request_id}."
                    await render(InternalError(detail).problem)(scope, receive, send_with_headers)
            self._record(scope, status, time.perf_counter() - began)

    def _limited(self, scope: Scope, receive: Receive) -> Receive:
        """Wrap `receive`, so that reading a body fails once its declared or its real size is over the limit."""
        upload = route_path(scope) in UPLOAD_ROUTES
        limit = self.services.settings.max_upload_bytes if upload else OTHER_BODY_BYTES
        declared = int(Headers(scope=scope).get("content-length", 0))
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            if declared <= limit:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            remedy = " (max_upload_bytes). Compress the files with gzip or zip, or send less" if upload else ""
            detail = f"The body is over the limit of {limit:,} bytes{remedy}."
            # FastAPI would report any other exception as a body that it cannot parse.
            raise HTTPException(STATUSES[ContentTooLargeError], detail)

        return receive_within_limit

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, not the path: a path is the caller's text, and has no bound as a label.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self.services.metrics.requests.labels(method, route, status).observe(seconds)
        fields = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 1)}
        logger.log(logging.DEBUG if route in _PROBES else logging.INFO, "request", extra={"fields": fields})
