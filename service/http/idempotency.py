"""Creating a resource at most once for each Idempotency-Key."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import sqlalchemy as sa
from fastapi import Depends, Header, Request

from service.database import Database, now
from service.database.rows import count, new_id
from service.database.schema import datasets, idempotency_keys, runs, scans, schedules
from service.errors import ServiceError
from service.http.dependencies import App, Owner
from service.keys.store import lock_owner

_TABLES = {"ds": datasets, "scan": scans, "sched": schedules, "run": runs}


@dataclass(frozen=True)
class Once:
    database: Database
    owner: str
    route: str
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
                        idempotency_keys.insert().values(owner=self.owner, route=self.route, key=self.key, **record)
                    )
            return id

    def _earlier(self, connection: sa.Connection, fingerprint: str) -> str | None:
        query = sa.select(idempotency_keys).filter_by(owner=self.owner, route=self.route, key=self.key)
        if self.key is None or (row := connection.execute(query).first()) is None:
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


async def _once(
    request: Request,
    app: App,
    owner: Owner,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            pattern=r"^[ -~]{1,255}$",
            description="A repeat with this key returns the same resource.",
        ),
    ] = None,
) -> Once:
    return Once(app.database, owner, request.scope["route"].path, key)


Idempotency = Annotated[Once, Depends(_once)]
