"""What the service's commands check and open before they start, with errors fit for an operator."""

import ipaddress
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pydantic import ValidationError

from service.database.connections import Database
from service.database.migrate import SchemaError
from service.database.outages import UNAVAILABLE, ShortageError
from service.errors import ServiceError
from service.jobs.broker_tls import accepts_any_certificate, mistake_in_options
from service.keys.store import has_keys
from service.settings import Settings

DATABASE_FILE = "cfss.sqlite3"


def load_settings(*required: str, **overrides: Any) -> Settings:
    """`overrides` are the values of flags, which are checked as the variables are."""
    try:
        settings = Settings(**overrides)
    except ValidationError as invalid:
        faults = (
            f"CFSS_{str(error['loc'][0]).upper()}: {error['msg'].removeprefix('Value error, ')}."
            for error in invalid.errors()
        )
        raise ServiceError(500, " ".join(faults)) from None
    for name in required:
        if getattr(settings, name) is None:
            raise ServiceError(500, f"Set CFSS_{name.upper()}; or use `cfss serve`, which needs no setting.")
    if not (settings.broker_url or "redis://").startswith(("redis://", "rediss://", "redis+socket://")):
        raise ServiceError(500, "CFSS_BROKER_URL must look like redis://host:6379/0.")
    return settings


def check_broker_tls(settings: Settings) -> None:
    """For the commands that use the broker. The others may run where its certificates are not installed."""
    url = settings.broker_url or ""
    if mistake := mistake_in_options(url):
        raise ServiceError(500, f"CFSS_BROKER_URL: {mistake}")
    if accepts_any_certificate(url):
        print("Warning: CFSS_BROKER_URL has ssl_cert_reqs=none, so any certificate is accepted.", file=sys.stderr)


def database_url(settings: Settings, data_dir: Path) -> str:
    """The configured database, or else the one in the data folder."""
    if settings.database_url:
        return settings.database_url
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ServiceError(500, f"{data_dir} cannot be made: {error.strerror}. Choose another --data-dir.") from None
    return sa.URL.create("sqlite", database=str(data_dir.resolve() / DATABASE_FILE)).render_as_string()


@contextmanager
def opened(url: str) -> Iterator[Database]:
    try:
        if not url.startswith(("postgres", "sqlite")):
            raise ValueError
        database = Database(url)
    except (sa.exc.ArgumentError, ValueError):
        raise ServiceError(500, "CFSS_DATABASE_URL must look like postgresql://user:password@host/name.") from None
    try:
        yield database
    except SchemaError as error:
        raise ServiceError(500, str(error)) from None
    except ShortageError as error:
        raise ServiceError(503, error.explanation) from None
    except UNAVAILABLE as error:
        cause = str(getattr(error, "orig", "timed out")).splitlines()[0]
        raise ServiceError(503, f"The database cannot be reached ({cause}). Check CFSS_DATABASE_URL.") from None
    finally:
        database.close()


def check_exposure(host: str, database: Database, settings: Settings) -> None:
    try:
        addresses = {info[4][0] for info in socket.getaddrinfo(host, None)}
    except (OSError, UnicodeError):
        raise ServiceError(
            500, "--host is not an address of this machine. Use 127.0.0.1, or 0.0.0.0 for all."
        ) from None
    if settings.allow_anonymous or all(ipaddress.ip_address(address).is_loopback for address in addresses):
        return
    with database.read() as connection:
        if not has_keys(connection):
            raise ServiceError(
                500,
                f"There are no API keys, so the service will not listen on {host}, where others could reach it. "
                "Run `cfss keys create OWNER` first, or accept the risk with --allow-anonymous.",
            )


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        raise ServiceError(
            500, f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port or --host."
        ) from None
    # Accepted connections inherit this; without it each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
