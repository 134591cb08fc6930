"""Checking a request's Content-Type."""

import re

from fastapi import Request

from service.errors import UnsupportedMediaTypeError


def media_type(request: Request) -> str:
    """The Content-Type in lower case, without parameters such as its charset."""
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def check_json(request: Request, alternative: str = "") -> None:
    """Refuse a body that is not declared as JSON. `alternative` ends the message, if the route takes another type."""
    if not re.fullmatch(r"application/([\w.-]+\+)?json", media_type(request)):
        detail = f"Send JSON with `Content-Type: application/json`{alternative}."
        raise UnsupportedMediaTypeError(detail, field="Content-Type")
