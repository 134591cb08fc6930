"""cfss keys create, list and revoke."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.running import DEFAULT_DATA_DIR, DataDir
from service.errors import CommandError

if TYPE_CHECKING:
    import sqlalchemy as sa

app = typer.Typer(help="Manage API keys.", no_args_is_help=True)


@contextmanager
def _transaction(data_dir: Path, *, creating: bool = False) -> Iterator["sa.Connection"]:
    from service.cli.setup import DATABASE_FILE, database_url, load_settings, opened
    from service.database.migrate import check_schema, migrate

    settings = load_settings()
    if settings.database_url is None and not (data_dir / DATABASE_FILE).exists():
        hint = "If a service is running, give its --data-dir or its CFSS_DATABASE_URL."
        if not creating:
            raise CommandError(f"There is no database in {data_dir.resolve()}. {hint}")
        typer.echo(f"Warning: this key goes into a new database in {data_dir.resolve()}. {hint}", err=True)
    with opened(database_url(settings, data_dir)) as database:
        if settings.database_url is None:  # as `cfss serve` would
            migrate(database)
        with database.write() as connection:
            check_schema(connection)
            yield connection


@app.command()
def create(
    owner: Annotated[
        str, typer.Argument(help="Keys of one owner see the same data. `local` owns what was made without a key.")
    ],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Create a key, and print it once. From the first key on, every request needs one."""
    from service.keys.store import create_key

    with _transaction(data_dir, creating=True) as connection:
        id, token = create_key(connection, owner)
    typer.echo(f"Created {id} for {owner}. The key cannot be shown again:", err=True)
    print(token)


@app.command("list")
def list_all(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """List the keys' ids and owners."""
    from service.keys.store import list_keys

    with _transaction(data_dir) as connection:
        keys = list_keys(connection)
    for key in keys:
        print(f"{key.id}  {key.created_at:%Y-%m-%d}  {'revoked' if key.revoked_at else 'active '}  {key.owner}")
    if not keys:
        typer.echo("There are no keys.", err=True)


@app.command()
def revoke(
    key: Annotated[str, typer.Argument(help="The key's id, or the key.")], data_dir: DataDir = DEFAULT_DATA_DIR
) -> None:
    """Revoke a key at once. Its owner's data stay."""
    from service.keys.store import revoke_key

    with _transaction(data_dir) as connection:
        revoke_key(connection, key)
    print("Revoked.")
