"""Markdown that reads the same in MkDocs and on a git host."""

import re
from collections.abc import Iterable, Sequence

_CODE_SPAN = re.compile(r"(`[^`]*`)")
_MARKUP = re.compile(r"[\\*|\[]")


def code(value: object) -> str:
    return f"`{value}`"


def prose(text: str | None) -> str:
    """A docstring as one line that is safe in a table's cell. Its code spans are left as they are."""
    parts = _CODE_SPAN.split(" ".join((text or "").split()))
    return "".join(part if _CODE_SPAN.fullmatch(part) else _escaped(part) for part in parts)


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text).replace("<", "&lt;")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])
