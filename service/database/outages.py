"""The ways in which the database can be unavailable, and what to tell a caller or an operator about each."""

import sqlalchemy as sa

# What is raised while the database cannot be reached, or cannot keep up.
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError, sa.exc.InternalError)


class ShortageError(sa.exc.OperationalError):
    """The database lacks something that an operator can supply. Work waits for it, and spends no attempt."""

    explanation: str

    def __init__(self) -> None:
        super().__init__(None, None, Exception(self.explanation))

    def __reduce__(self) -> tuple[type["ShortageError"], tuple[()]]:
        """Lets the error cross from another process."""
        return type(self), ()


class DiskFullError(ShortageError):
    explanation = "The database's disk is full. Accepted scans wait until the operator makes room on it."


class NoConnectionError(ShortageError):
    explanation = (
        "No database connection came free in time (database_wait_seconds). If this lasts, the operator should "
        "enlarge the pool, such as PgBouncer's default_pool_size."
    )


def explain(error: Exception) -> str:
    """Whole sentences about one of the UNAVAILABLE errors. The driver's own text is left out, as it can quote data."""
    if isinstance(error, ShortageError):
        return error.explanation
    if isinstance(error, sa.exc.TimeoutError):
        return "All of this process's database connections stayed busy (database_wait_seconds)."
    return "The database is unavailable."
