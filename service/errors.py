"""Every failure that a caller sees, as an RFC 9457 problem."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from pydantic import ConfigDict

from cfss_engine.base.documents import Document
from cfss_engine.base.text import printable
from cfss_engine.errors import InputError, TooLargeError

MOST_FAULTS = 10
_EXAMPLE: dict[str, Any] = {
    "type": "about:blank",
    "title": "Unprocessable Content",
    "status": 422,
    "detail": "events.csv, row 7, column 'site': '03' is not in the sites table. Add it there, or correct it here.",
    "field": None,
    "file": "events.csv",
    "row": 7,
    "column": "site",
    "errors": [],
}


class Fault(Document):
    field: str
    detail: str


class Problem(Document):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """The place, the cause and the remedy."""
    field: str | None = None
    file: str | None = None
    row: int | None = None
    column: str | None = None
    errors: tuple[Fault, ...] = ()
    """Each faulty field, where the request does not fit the schema."""


class ServiceError(Exception):
    def __init__(self, status: int, detail: str, *, retry_after: int | None = None, **place: Any) -> None:
        super().__init__(detail)
        self.problem = problem(status, detail, **place)
        self.retry_after = retry_after

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets the error cross from another process."""
        return ServiceError, (self.problem.status, self.problem.detail), vars(self)


def title_of(status: int) -> str:
    """As in RFC 9110, which Python follows only from 3.13."""
    return {413: "Content Too Large", 422: "Unprocessable Content"}.get(status, HTTPStatus(status).phrase)


def problem(status: int, detail: str, **place: Any) -> Problem:
    return Problem(title=title_of(status), status=status, detail=detail, **place)


def not_found(kind: str) -> ServiceError:
    return ServiceError(404, f"There is no such {kind}. Check its id; it may have been deleted.")


def input_problem(error: InputError) -> Problem:
    status = 413 if isinstance(error, TooLargeError) else 422
    names = {"field": error.field, "file": error.file, "column": error.column}
    return problem(status, str(error), row=error.row, **{key: printable(n) for key, n in names.items() if n})


def schema_error(errors: Sequence[Mapping[str, Any]]) -> ServiceError:
    """From Pydantic's errors, without the input that they carry."""
    faults = []
    for error in errors[:MOST_FAULTS]:
        path = [printable(str(part))[:80] for part in error["loc"]]
        path = path[1:] if len(path) > 1 and path[0] in ("body", "query", "path", "header") else path
        if error["type"] == "unknown_name":
            path = [part for part in path if part != "body"] + [error["ctx"]["shown"].strip("'")]
        detail = error["msg"].removeprefix("Value error, ")
        if error["type"] == "json_invalid":
            path, detail = ["body"], f"The JSON is not valid at character {error['loc'][-1]}. Correct it"
        faults.append(Fault(field=".".join(path) or "body", detail=detail))
    detail = " ".join(f"{fault.field}: {fault.detail}." for fault in faults)
    return ServiceError(422, detail, field=faults[0].field, errors=faults)
