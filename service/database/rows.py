"""Rows that belong to an owner: their ids, fetching one, and paging through them."""

import re
import secrets
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.errors import not_found

ID_PATTERN = r"^[a-z]+_[0-9a-f]{28}$"
Row = sa.Row[Any]
Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item] = Field(description="Newest first.")
    next_cursor: str | None = Field(description="Give this as `cursor` for the next page. Null on the last.")


def new_id(prefix: str) -> str:
    """Ids sort by age, so an id is also a cursor."""
    return f"{prefix}_{time.time_ns() // 1000:014x}{secrets.token_hex(7)}"


def fetch(connection: sa.Connection, table: sa.Table, owner: str, id: str, *, lock: bool = False) -> Row:
    """Another owner's row is as missing as one that never was."""
    query = sa.select(table).where(table.c.id == id, table.c.owner == owner)
    row = (
        connection.execute(query.with_for_update() if lock else query).first() if re.fullmatch(ID_PATTERN, id) else None
    )
    if row is None:
        raise not_found(table.name.removesuffix("s"))
    return row


def page(
    connection: sa.Connection,
    table: sa.Table,
    owner: str,
    as_item: Callable[[Row], Item],
    *conditions: Any,
    cursor: str | None,
    limit: int,
    **filters: Any,
) -> Page[Item]:
    """Filters that are None do not apply."""
    query = sa.select(table).where(table.c.owner == owner, *conditions).order_by(table.c.id.desc()).limit(limit + 1)
    query = query.where(*(table.c[name] == value for name, value in filters.items() if value is not None))
    rows = connection.execute(query.where(table.c.id < cursor) if cursor else query).all()
    return Page(
        items=[as_item(row) for row in rows[:limit]], next_cursor=rows[limit - 1].id if len(rows) > limit else None
    )


def count(connection: sa.Connection, table: sa.Table, *conditions: Any) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(table).where(*conditions)).scalar_one()
