"""What a route can ask for: the services, the caller's owner, and a page."""

import ipaddress
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, TypedDict
from urllib.parse import urlsplit

from anyio import CapacityLimiter
from fastapi import Depends, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.database.connections import Database
from service.database.rows import ID_PATTERN
from service.errors import ServiceError
from service.health.metrics import Metrics
from service.jobs.broker import Broker
from service.keys.store import LOCAL_OWNER, has_keys, owner_of
from service.logs import add_to_context
from service.settings import Settings


@dataclass
class Services:
    """Slow work has limiters of its own, so it cannot use up the threads that answer polls."""

    settings: Settings
    database: Database
    broker: Broker
    metrics: Metrics
    keys_required: bool
    stopping: Callable[[], bool] = bool
    light_work: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(4))
    heavy_work: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(2))
    small_exports: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(1))
    large_exports: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(1))


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


App = Annotated[Services, Depends(_services)]
_bearer = HTTPBearer(auto_error=False, description="A key from `cfss keys create`. Not needed until the first exists.")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _owner(request: Request, app: App, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> str:
    with app.database.read() as connection:
        if bearer is not None:
            if (owner := owner_of(connection, bearer.credentials)) is None:
                raise ServiceError(401, "The API key is unknown or revoked. Ask the operator for a new one.")
        elif app.keys_required or has_keys(connection):
            raise ServiceError(401, "An API key is needed. Send it as `Authorization: Bearer KEY`.")
        else:
            _check_same_machine(request, app.settings)
            owner = LOCAL_OWNER
    add_to_context(owner=owner)
    return owner


def _check_same_machine(request: Request, settings: Settings) -> None:
    """With no keys, any web page open in a local browser could otherwise use the service."""
    authority = request.headers.get("host", "")
    try:
        host = urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        host = ""
    any_host = settings.allow_anonymous and not settings.trusted_hosts
    if not (any_host or is_loopback(host) or host in settings.trusted_hosts):
        raise ServiceError(403, "Without API keys, the Host header must be localhost or one of CFSS_TRUSTED_HOSTS.")
    if request.headers.get("origin") not in (None, f"http://{authority}", f"https://{authority}"):
        raise ServiceError(403, "Without API keys, requests from another Origin are refused. Create a key.")


Owner = Annotated[str, Depends(_owner)]


class PageRequest(TypedDict):
    cursor: str | None
    limit: int


async def _paging(
    cursor: Annotated[str | None, Query(pattern=ID_PATTERN, description="The previous page's next_cursor.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
) -> PageRequest:
    return {"cursor": cursor, "limit": limit}


Paging = Annotated[PageRequest, Depends(_paging)]
