"""Letting a refusal reach a caller who is still sending.

Closing a connection that holds unread data resets it, and the answer can be lost: nginx then reports a 502.
A connection that is kept alive needs none of this, as the server reads on by itself.
"""

import anyio
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LINGER_SECONDS = 5


class LingeringMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _closes_afterwards(scope):
            await self.app(scope, receive, send)
            return
        more_to_read = True

        async def receive_and_note_the_end() -> Message:
            nonlocal more_to_read
            message = await receive()
            more_to_read = message.get("more_body", False)
            return message

        async def send_then_read_on(message: Message) -> None:
            is_last = message["type"] == "http.response.body" and not message.get("more_body")
            if not (is_last and more_to_read):
                await send(message)
                return
            # The caller gets the whole answer now. Only the closing is put off.
            await send({**message, "more_body": True})
            with anyio.move_on_after(LINGER_SECONDS):
                while more_to_read:
                    await receive_and_note_the_end()
            await send({"type": "http.response.body"})

        await self.app(scope, receive_and_note_the_end, send_then_read_on)


def _closes_afterwards(scope: Scope) -> bool:
    """Whether the request has a body, on a connection that serves no other request."""
    headers = Headers(scope=scope)
    has_body = headers.get("content-length", "0") != "0" or "transfer-encoding" in headers
    return has_body and (scope["http_version"] == "1.0" or "close" in headers.get("connection", "").lower())
