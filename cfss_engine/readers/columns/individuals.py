"""Who each row is about, and the columns that describe individuals rather than moments."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Floats, Ints, run_starts
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import People
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.columns.positions import site_labels
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Labels, Table, comes_in_runs

MOST_LEVELS = 100
MOST_CODES = 12


def identify(table: Table, *, each_row: bool = False) -> People:
    """Without an id column each site is one individual, or else `each_row` is."""
    sites = site_labels(table)
    of_row = _id_codes(table) if "id" in table else np.arange(len(table)) if each_row else sites.codes
    # Only where the individual or the site changes is there anything to check.
    rows = np.flatnonzero(run_starts(of_row, sites.codes))
    row_of = np.empty(of_row.max() + 1, np.int64)
    row_of[of_row[rows[::-1]]] = rows[::-1]
    if len(strays := rows[sites.codes[row_of][of_row[rows]] != sites.codes[rows]]):
        first = row_of[of_row[strays[0]]]
        other = "" if table.private else f" ({quote(sites.names[sites.codes[first]])})"
        raise table.error(
            f"{{cell}} is an individual at two sites: row {table.rows[first]} has another{other}. "
            "Keep each individual at one site, or make the ids unique across sites.",
            strays[0],
            "id",
        )
    return People(table, of_row, row_of, sites.take(row_of))


def _id_codes(table: Table) -> Ints:
    if not comes_in_runs(table.cells["id"]) and (serials := _serial_numbers(table.cells["id"])) is not None:
        present = np.zeros(int(serials.max()) + 1, bool)
        present[serials] = True
        return (np.cumsum(present, dtype=np.int32) - 1).take(serials)
    codes, ids = table.distinct("id")
    if (blank := pc.index(ids, "").as_py()) >= 0:
        table.require("id", codes == blank)
    return codes


def _serial_numbers(ids: Any) -> Ints | None:
    """Ids that merely count, which need no hashing. With a leading zero they are text: 07 is not 7."""
    if ids.null_count or not len(ids):
        return None
    if pa.types.is_string(ids.type):
        if not pc.all(pc.ascii_is_decimal(ids)).as_py():
            return None
        lengths = pc.binary_length(ids)
        if pc.max(lengths).as_py() > 9 or pc.any(pc.and_(pc.starts_with(ids, "0"), pc.greater(lengths, 1))).as_py():
            return None
        ids = ids.cast(pa.int32())
    elif not pa.types.is_integer(ids.type):
        return None
    serials: Ints = ids.to_numpy()
    return serials if serials.min() >= 0 and serials.max() < 4 * len(serials) else None


def state_columns(table: Table, context: Context) -> dict[str, str]:
    """The keys of the categorical variables, by name."""
    if not context.options.variables:
        if measured := next(filter(None, map(table.find, ("value", "valeur", "pm10", "pm25", "no2", "o3"))), None):
            used, unused = quote(table.headers["state"]), quote(table.headers[measured])
            context.caution(safe_warnings.STATES_NOT_VALUES.format(used, unused))
        return {"state": "state"}
    keys = [table.key_of(name, "variables") for name in context.options.variables]
    return {table.headers[key]: key for key in keys}


def states(table: Table, key: str, context: Context) -> Labels:
    labels = table.labels(key)
    if context.options.layout is None and _look_measured(labels.names, named_state=key == "state"):
        layout = table.form.layout
        reason = f"The states look like measurements. Set bands; or, if they are codes of states, set layout={layout}."
        raise table.error(reason, field="bands")
    _warn_of_lookalikes(labels.names, context)
    spellings = defaultdict(list)
    for name in labels.names:
        spellings[name.casefold()].append(name)
    twins = next((names for names in spellings.values() if len(names) > 1), None)
    if twins is None or context.options.state_case == "keep":
        return labels
    if context.options.state_case is None:
        rarest = min(twins, key=lambda name: labels.among({name}).sum())
        reason = (
            f"The states {quote_some(twins)} differ only in case. Correct them, or set state_case to merge or keep."
        )
        raise table.error(reason, labels.among({rarest}), key, "state_case")
    return labels.mapped([max(spellings[name.casefold()]) for name in labels.names])


def _look_measured(names: list[str], *, named_state: bool) -> bool:
    """Numbers with decimals; or many whole ones, unless their column is called the state."""
    if not all(re.fullmatch(r"-?\d*[.,]?\d+", name) for name in names):
        return False
    whole = all(re.fullmatch(r"-?\d+([.,]0+)?", name) for name in names)
    return not whole or (len(names) > MOST_CODES and not named_state)


def _warn_of_lookalikes(names: list[str], context: Context) -> None:
    seen: dict[str, str] = {}
    for name in names:
        # Digits and signs tell states apart: 1.5 is not 15, and A+ is not A-.
        other = seen.setdefault(name if re.search(r"[\d+<>=-]", name) else squeeze(name) or name, name)
        if other.casefold() != name.casefold():
            context.caution(safe_warnings.STATES_LOOK_ALIKE.format(quote(other), quote(name)))
            return


def possible_factor(people: People, key: str) -> Labels | None:
    """The column as strata, if it has one of a few values for each individual."""
    head = people.table.cells[key].slice(0, 5000)
    if len(people) < 4 or len(head.unique()) > MOST_LEVELS:
        return None
    try:
        labels = factor(people, key)
    except InputError:
        return None
    return labels if 1 < len(labels.names) <= min(MOST_LEVELS, len(people) // 2) else None


def factor(people: People, key: str) -> Labels:
    """A missing value is a level of its own."""
    labels = people.table.labels(key)
    codes = _one_each(people, key, np.where(labels.codes < 0, np.nan, labels.codes), "keep")
    return Labels(np.nan_to_num(codes, nan=-1).astype(np.int32), labels.names)


def numeric(people: People, key: str, context: Context) -> Floats:
    values = _one_each(people, key, numbers(people.table, key, context), "numeric")
    people.table.require(key, np.isnan(values)[people.of_row])
    return values


def _one_each(people: People, key: str, values: Floats, option: str) -> Floats:
    """Each individual's one value, which any of its rows may give."""
    given = ~np.isnan(values) & (people.of_row >= 0)
    chosen = np.full(len(people), np.nan)
    chosen[people.of_row[given][::-1]] = values[given][::-1]
    if (differs := given & (chosen[people.of_row] != values)).any():
        reason = "{cell} differs from this individual's other rows. Give each individual one value."
        raise people.table.error(reason, differs, key, option)
    return chosen
