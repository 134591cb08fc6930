"""The paths that the service gives to its callers, which begin with the root path when it is behind a proxy."""

import re

_SEGMENTS = re.compile(r"(/(?!\.+(/|$))[A-Za-z0-9._~-]+)*")
# With one of these as the prefix, a request could not show whether the proxy had stripped it.
_OWN_PATHS = re.compile(
    r"/(docs|openapi\.json|static-offline-docs|healthz|readyz|metrics|v1|v1/(datasets|scans|schedules|webhooks)(/.*)?)"
)

_root_path = ""


def normalise_root_path(text: str) -> str:
    """Turn "cfss", "/cfss" or "/cfss/" into "/cfss", and "/" into "". Raises ValueError if it cannot be a prefix."""
    root_path = f"/{text.strip('/')}".rstrip("/")
    if not _SEGMENTS.fullmatch(root_path):
        raise ValueError("give only a path, such as /cfss, of letters, digits and . _ ~ - characters")
    if _OWN_PATHS.fullmatch(root_path):
        raise ValueError("the service uses this path itself; choose another, such as /cfss")
    return root_path


def use_root_path(root_path: str) -> None:
    """Call this as a process starts. Links are made deep in transactions, where no settings are at hand."""
    global _root_path
    _root_path = root_path


def public_path(path: str) -> str:
    """A route's path as a caller must request it."""
    return _root_path + path
