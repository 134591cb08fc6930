"""Creating a resource at most once for each Idempotency-Key."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import quote

import sqlalchemy as sa
from fastapi import Depends, Header, Request

from service.database.connections import Database, now
from service.database.rows import Row, count, new_id
from service.database.schema import datasets, idempotency_keys, runs, scans, schedules
from service.errors import ServiceError
from service.http.dependencies import App, Owner
from service.http.root_path import route_path
from service.idempotency.key_spellings import HEADER_PATTERN, spellings
from service.keys.store import lock_owner

_TABLES = {"ds": datasets, "scan": scans, "sched": schedules, "run": runs}


@dataclass(frozen=True)
class Once:
    """`path` is the one requested, `pattern` is its route's, and `key` is the header as it was sent."""

    database: Database
    owner: str
    path: str
    pattern: str
    key: str | None

    def earlier(self, fingerprint: str) -> str | None:
        """The id that an earlier request with this key created. Asking first saves reading an upload twice."""
        with self.database.read() as connection:
            return self._earlier(connection, fingerprint)

    def create(self, fingerprint: str, prefix: str, insert: Callable[[sa.Connection, str], None]) -> str:
        """Run `insert` with a new id, under the owner's lock, which is also what settles a race."""
        with self.database.write() as connection:
            lock_owner(connection, self.owner)
            if (id := self._earlier(connection, fingerprint)) is None:
                insert(connection, id := new_id(prefix))
                if self.key is not None:
                    record = {"fingerprint": fingerprint, "resource_id": id, "created_at": now(connection)}
                    connection.execute(
                        idempotency_keys.insert().values(owner=self.owner, route=self.path, key=self.key, **record)
                    )
            return id

    def _earlier(self, connection: sa.Connection, fingerprint: str) -> str | None:
        if (row := self._record(connection, fingerprint)) is None:
            return None
        if row.fingerprint != fingerprint:
            detail = "This Idempotency-Key was used with another body. Use a new key for a new request."
            raise ServiceError(422, detail, field="Idempotency-Key")
        table = _TABLES[row.resource_id.partition("_")[0]]
        if not count(connection, table, table.c.id == row.resource_id):  # a late retry must not bring it back
            raise ServiceError(
                410, "What this Idempotency-Key created has been deleted. Use a new key.", field="Idempotency-Key"
            )
        return str(row.resource_id)

    def _record(self, connection: sa.Connection, fingerprint: str) -> Row | None:
        if self.key is None:
            return None
        stored = idempotency_keys.c
        same_content = stored.fingerprint == fingerprint
        # Release 0.1.0 stored the route's pattern. Where that holds an id, the fingerprint is the id.
        same_path = (stored.route == self.path) | ((stored.route == self.pattern) & same_content)
        query = sa.select(idempotency_keys).where(
            stored.owner == self.owner, stored.key.in_(spellings(self.key)), same_path
        )
        # It also took the two spellings for two keys, so both may be there.
        closest_first = query.order_by(same_content.desc(), (stored.key == self.key).desc())
        return connection.execute(closest_first).first()


async def _once(
    request: Request,
    app: App,
    owner: Owner,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            pattern=HEADER_PATTERN,
            description="A repeat with this key returns the same resource. It may be bare or in double quotes.",
        ),
    ] = None,
) -> Once:
    path = quote(route_path(request.scope))  # it is the caller's text, and Postgres refuses a NUL
    return Once(app.database, owner, path, request.scope["route"].path, key)


Idempotency = Annotated[Once, Depends(_once)]
