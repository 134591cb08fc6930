"""Owners and API keys in the database. A key is long and random, so storing one fast hash of it is safe."""

import base64
import hashlib
import re
import secrets
from collections.abc import Sequence

import sqlalchemy as sa

from service.database.connections import insert_if_absent, now
from service.database.rows import Row, new_id
from service.database.schema import api_keys, owners
from service.errors import InvalidRequestError, NotFoundError

# Owns whatever is made while the service has no keys.
LOCAL_OWNER = "local"
SECRET_BYTES = 32


def new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(SECRET_BYTES)).decode()


def lock_owner(connection: sa.Connection, owner: str) -> Row:
    """Lock the owner's row, creating it if need be. Two requests then cannot both take the last place in a quota."""
    insert_if_absent(connection, owners, name=owner, webhook_secret=new_webhook_secret())
    return connection.execute(sa.select(owners).where(owners.c.name == owner).with_for_update(key_share=True)).one()


def create_key(connection: sa.Connection, owner: str) -> tuple[str, str]:
    """Make a key for the owner. Returns its id and the key itself, which cannot be recovered later."""
    if not re.fullmatch(r"\w[\w.@ -]{0,99}", owner):
        raise InvalidRequestError("An owner's name is up to 100 letters, digits, spaces and . _ @ - characters.")
    lock_owner(connection, owner)
    id = new_id("key")
    token = f"cfss_{secrets.token_hex(SECRET_BYTES)}"
    connection.execute(api_keys.insert().values(id=id, owner=owner, digest=_digest(token), created_at=now(connection)))
    return id, token


def list_keys(connection: sa.Connection) -> Sequence[Row]:
    return connection.execute(sa.select(api_keys).order_by(api_keys.c.id)).all()


def revoke_key(connection: sa.Connection, id_or_key: str) -> None:
    chosen = (api_keys.c.id == id_or_key) | (api_keys.c.digest == _digest(id_or_key))
    revoked_at = sa.func.coalesce(api_keys.c.revoked_at, sa.literal(now(connection), api_keys.c.revoked_at.type))
    if not connection.execute(api_keys.update().where(chosen).values(revoked_at=revoked_at)).rowcount:
        raise NotFoundError("There is no such key. `cfss keys list` shows the ids.")


def owner_of(connection: sa.Connection, token: str) -> str | None:
    valid = api_keys.c.digest == _digest(token), api_keys.c.revoked_at.is_(None)
    return connection.execute(sa.select(api_keys.c.owner).where(*valid)).scalar()


def has_keys(connection: sa.Connection) -> bool:
    """Whether a key was ever made. Revoked keys count: revoking the last one must not open the service to all."""
    return connection.execute(sa.select(api_keys.c.id).limit(1)).first() is not None


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
