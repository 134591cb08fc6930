"""Logging: one JSON object a line, with the ids of the request or the scan, and never a row of data."""

import json
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_ids: ContextVar[dict[str, Any] | None] = ContextVar("log_ids", default=None)


@contextmanager
def log_context(**ids: Any) -> Iterator[None]:
    """Add these fields to every line that is logged inside."""
    token = _ids.set({**(_ids.get() or {}), **ids})
    try:
        yield
    finally:
        _ids.reset(token)


def add_to_context(**ids: Any) -> None:
    """Add fields to the innermost `log_context`. It is changed in place, so this works from a route's thread too."""
    if (current := _ids.get()) is not None:
        current.update(ids)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **(_ids.get() or {}),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's text can quote data, so only its type and its place are kept.
            line["exception"] = type(error).__name__
            line["traceback"] = [f"{f.filename}:{f.lineno} {f.name}" for f in traceback.extract_tb(error.__traceback__)]
        return json.dumps(line, default=str)


def configure_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    # Libraries stay at WARNING: below it they log whole URLs, which can hold a caller's token.
    library_level = max(logging.WARNING, logging.getLevelNamesMapping()[level])
    logging.basicConfig(level=library_level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    sys.excepthook = lambda *error: logging.critical("The process failed.", exc_info=error)
    for name in ("service", "worker"):
        logging.getLogger(name).setLevel(level)
