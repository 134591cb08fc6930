"""What every layout produces: individuals at sites, each with changes of state that cover the period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints, run_starts
from cfss_engine.dataset.summary import Period
from cfss_engine.readers.columns.positions import Positions
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import Labels, Table

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Track:
    """Changes of one variable, sorted by individual and time. An individual with none has been dropped."""

    name: str
    individual: Ints
    time: Floats
    states: Labels
    scale: tuple[str, ...] = ()

    def covers(self, people: int) -> Flags:
        """Which individuals it has."""
        covered = np.zeros(people, bool)
        covered[self.individual[run_starts(self.individual)]] = True
        return covered

    def where(self, kept: Flags) -> "Track":
        if kept.all():
            return self
        return Track(self.name, self.individual[kept], self.time[kept], self.states.take(kept), self.scale)


@dataclass(frozen=True, eq=False)
class People:
    """The individual of each row of `table`, and for each individual one of its rows and its site."""

    table: Table
    of_row: Ints
    row_of: Ints
    sites: Labels

    def __len__(self) -> int:
        return len(self.row_of)


@dataclass(frozen=True, eq=False)
class Histories:
    """Times count from the start of the `period`. `factors` has the strata that a layout works out itself."""

    people: People
    period: Period
    tracks: list[Track]
    positions: Positions | None = None
    factors: dict[str, Labels] = field(default_factory=dict)
    used_columns: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Layout:
    """`build` gets one table for each form that was found, by the form's name."""

    name: str
    forms: tuple[Form, ...]
    build: Callable[[Mapping[str, Table], Context], Histories]


def sort_rows(individual: Ints, time: Floats) -> Ints | slice:
    """The order by individual, then time."""
    if (individual[1:] >= individual[:-1]).all() and (
        (individual[1:] > individual[:-1]) | (time[1:] >= time[:-1])
    ).all():
        return slice(None)
    # Grouped first, the rows are nearly in order, which a merge sort finishes far sooner than lexsort would.
    grouped = np.sort(individual.astype(np.int64) << 32 | np.arange(len(time)))
    rows, pairs = grouped & 0xFFFFFFFF, np.empty(len(time), complex)  # complex numbers sort as pairs
    pairs.real, pairs.imag = grouped >> 32, time[rows]
    return rows[np.argsort(pairs, kind="stable")]
