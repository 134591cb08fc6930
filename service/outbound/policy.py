"""Where the service may send a request."""

from collections.abc import Sequence

import httpx

from cfss_engine.base.text import quote
from service.errors import ServiceError


def refusal(url: str, allowed_hosts: Sequence[str], base_url: str | None = None) -> str | None:
    """Why `url` may not be requested, or None if it may. A feed's client may also go under its `base_url`.

    An entry is `host`, `host:port` or `*.domain`. The URL is parsed by the client that will request it.
    """
    try:
        target = httpx.URL(url)
        host = target.raw_host.decode().lower().encode("idna").decode()
    except (httpx.InvalidURL, ValueError):
        return "It is not a valid URL."
    if target.scheme not in ("http", "https") or not host or not 0 <= (target.port or 0) < 65536:
        return "It must be an http or https URL with a host."
    if target.userinfo:
        return "It must not hold a user name or a password."
    if base_url is not None and _is_under(target, httpx.URL(base_url)):
        return None
    port = target.port or (443 if target.scheme == "https" else 80)
    names = {host, f"[{host}]", f"[{host}]:{port}"} if ":" in host else {host, f"{host}:{port}"}
    for entry in allowed_hosts:
        if entry in names or (entry.startswith("*.") and any(name.endswith(entry[1:]) for name in names)):
            return None
    return f"Its host {quote(host)} is not allowed. Ask the operator to add it to CFSS_ALLOWED_HOSTS."


def check_url(url: str | None, allowed_hosts: Sequence[str], field: str) -> None:
    if url is not None and (reason := refusal(url, allowed_hosts)):
        raise ServiceError(422, f"{field} cannot be used. {reason}", field=field)


def _is_under(target: httpx.URL, base: httpx.URL) -> bool:
    same_origin = (target.scheme, target.host, target.port) == (base.scheme, base.host, base.port)
    return same_origin and ".." not in target.path and f"{target.path}/".startswith(base.path.rstrip("/") + "/")
