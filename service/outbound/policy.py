"""Where the service may send a request."""

from collections.abc import Sequence

import httpx

from cfss_engine.base.text import quote
from service.errors import InvalidRequestError

DEFAULT_PORTS = {"http": 80, "https": 443}
PORTS = range(2**16)


def refusal(url: str, allowed_hosts: Sequence[str], base_url: str | None = None) -> str | None:
    """Why `url` may not be requested, or None if it may. A feed's client may also go under its `base_url`.

    An allowed host is `host`, `host:port` or `*.domain`. The URL is parsed by httpx, which will also request it,
    so the two cannot disagree on its host.
    """
    try:
        target = httpx.URL(url)
        host = target.raw_host.decode().lower().encode("idna").decode()
    except (httpx.InvalidURL, ValueError):
        return "It is not a valid URL."
    if target.scheme not in DEFAULT_PORTS or not host or (target.port or 0) not in PORTS:
        return "It must be an http or https URL with a host."
    if target.userinfo:
        return "It must not hold a user name or a password."
    if base_url is not None and _is_under(target, httpx.URL(base_url)):
        return None
    if _is_listed(host, target.port or DEFAULT_PORTS[target.scheme], allowed_hosts):
        return None
    return f"Its host {quote(host)} is not allowed. Ask the operator to add it to CFSS_ALLOWED_HOSTS."


def check_url(url: str | None, allowed_hosts: Sequence[str], field: str) -> None:
    """Refuse a request whose `field` holds a URL that the service may not call."""
    if url is not None and (reason := refusal(url, allowed_hosts)):
        raise InvalidRequestError(f"{field} cannot be used. {reason}", field=field)


def _is_listed(host: str, port: int, allowed_hosts: Sequence[str]) -> bool:
    is_ipv6 = ":" in host
    spellings = {host, f"[{host}]", f"[{host}]:{port}"} if is_ipv6 else {host, f"{host}:{port}"}
    domains = tuple(entry.removeprefix("*") for entry in allowed_hosts if entry.startswith("*."))
    return any(spelling in allowed_hosts or spelling.endswith(domains) for spelling in spellings)


def _is_under(target: httpx.URL, base: httpx.URL) -> bool:
    same_origin = (target.scheme, target.host, target.port) == (base.scheme, base.host, base.port)
    return same_origin and ".." not in target.path and f"{target.path}/".startswith(base.path.rstrip("/") + "/")
