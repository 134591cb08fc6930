"""Arrays in the database, so that workers need no common disk. They are cut up to stay under its size limits."""

import sqlalchemy as sa

from service.database.room import check_room_for

PART_BYTES = 8 * 2**20


def write_blob(connection: sa.Connection, table: sa.Table, parent_id: str, data: bytes) -> None:
    check_room_for(connection, len(data))
    delete_blob(connection, table, parent_id)
    for number, start in enumerate(range(0, len(data), PART_BYTES)):
        part = data[start : start + PART_BYTES]
        connection.execute(table.insert().values(parent_id=parent_id, number=number, data=part))


def read_blob(connection: sa.Connection, table: sa.Table, parent_id: str) -> bytes:
    """The stored bytes, or none. One statement reads every part, so a concurrent write cannot mix two versions."""
    parts = sa.select(table.c.number, table.c.data).where(table.c.parent_id == parent_id)
    rows = connection.execute(parts.execution_options(binary=True))
    return b"".join(data for _, data in sorted(map(tuple, rows)))


def delete_blob(connection: sa.Connection, table: sa.Table, parent_id: str) -> None:
    connection.execute(table.delete().where(table.c.parent_id == parent_id))
