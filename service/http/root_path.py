"""Serving under a prefix, whether or not the proxy strips it."""

from http import HTTPStatus
from urllib.parse import urlsplit, urlunsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def route_path(scope: Scope) -> str:
    """The request's path without the root path, as the routes spell it."""
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))


class RootPathMiddleware:
    """Gives every request the form that ASGI specifies, in which `path` begins with `root_path`."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self.app = app
        self.root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        scope = {**scope, "root_path": self.root_path}
        if not f"{scope['path']}/".startswith(f"{self.root_path}/"):
            scope["path"] = self.root_path + scope["path"]
            scope["raw_path"] = self.root_path.encode() + scope["raw_path"]

        async def send_with_local_redirects(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == HTTPStatus.TEMPORARY_REDIRECT:
                # The router's redirects name the host and scheme that the proxy used, which are not the caller's.
                headers = MutableHeaders(scope=message)
                target = urlsplit(headers["location"])
                headers["location"] = urlunsplit(("", "", target.path, target.query, ""))
            await send(message)

        await self.app(scope, receive, send_with_local_redirects)
