"""A table with one row for each measurement: choosing its pollutants and its unit, and banding the values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cfss_engine.base.arrays import Flags
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.readers.building.banding import Readings, banded
from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.columns.bands import Bands, bands_for
from cfss_engine.readers.columns.individuals import identify
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.columns.times import Clock, times
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.labels import Labels
from cfss_engine.readers.tables.table import Table

KNOWN_POLLUTANTS = ("pm10", "pm25", "no2", "o3", "so2")
_MICROGRAMS = "ugm3"

# For each variable's name, the key of its column of values, and its rows.
_Variables = dict[str, tuple[str, Flags]]


def read_measurements(table: Table, context: Context, family: str | None = None, clock: Clock = "written") -> Draft:
    """The banded trajectories of a table with site, date and value, and perhaps id, pollutant and unit.

    Where the user gives no bands, a pollutant takes its preset in `family`: "atmo" gives atmo-pm10 for PM10.
    """
    table, variables = _variables(table, context)
    individuals = identify(table)
    moments = times(table, ["date"], context, clock)
    (time,) = moments.columns
    table.require("date", np.isnan(time))
    rules = bands_for([f"{family}-{_pollutant_key(name)}" for name in variables], context)
    readings = []
    for (name, (key, rows)), bands in zip(variables.items(), rules, strict=True):
        _check_pollutant(table, name, bands)
        rows = _in_one_unit(table, rows, bands, context)
        values = numbers(table, key, context)
        readings.append(Readings(name, individuals.of_row[rows], time[rows], values[rows], bands))
    draft = banded(individuals, readings, context, calendar=moments.calendar)
    return replace(draft, used_columns=frozenset(key for key, _ in variables.values()))


def _pollutant_key(name: str) -> str:
    """The key under which "PM2.5 - Local Conditions" and "pm25" are one pollutant."""
    key = squeeze(name).replace("ozone", "o3")
    return next((known for known in KNOWN_POLLUTANTS if key.startswith(known)), key)


def _variables(table: Table, context: Context) -> tuple[Table, _Variables]:
    """The table without the rows of other pollutants, and where its variables are."""
    options = context.options
    asked = options.variables
    if not asked and options.pollutant:
        asked = (options.pollutant,)
    pollutants = _spelled_once(table.labels("pollutant"))

    if not pollutants.names or "value" not in table:  # each variable has a column of its own
        option = "variables" if options.variables else "pollutant"
        keys = [table.key_of(name, option) for name in asked] or ["value"]
        return table, {table.headers[key]: (key, np.ones(len(table), bool)) for key in keys}

    table.require("pollutant", pollutants.missing)
    chosen = _chosen_pollutants(table, pollutants, asked)
    kept = pollutants.among(chosen)
    context.note("dropped", ~kept, "row", "another pollutant")
    return table.where(kept), {name: ("value", pollutants.among({name})[kept]) for name in chosen}


def _chosen_pollutants(table: Table, pollutants: Labels, asked: Sequence[str]) -> list[str]:
    """The file's names for the pollutants that were `asked` for; or its only pollutant."""
    offered = quote_some(pollutants.names, 12)
    if not asked and len(pollutants.names) > 1:
        reason = f"The file mixes the pollutants {offered}. Choose one with pollutant, or several with variables."
        raise table.error(reason, pollutants.codes != pollutants.codes[0], "pollutant", "pollutant")
    by_key = {_pollutant_key(name): name for name in pollutants.names}
    by_key |= {squeeze(name): name for name in pollutants.names}  # a full name wins
    chosen = []
    for name in asked or pollutants.names:
        found = by_key.get(squeeze(name), by_key.get(_pollutant_key(name)))
        if found is None:
            raise table.error(f"There is no pollutant {quote(name)}. Choose from {offered}.", field="pollutant")
        chosen.append(found)
    return chosen


def _spelled_once(labels: Labels) -> Labels:
    """Merge names such as "PM2.5" and "pm25" into the first of them."""
    spelling = {squeeze(name): name for name in reversed(labels.names)}
    return labels.mapped([spelling[squeeze(name)] for name in labels.names])


def _check_pollutant(table: Table, name: str, bands: Bands) -> None:
    """Refuse a preset that is meant for another pollutant."""
    pollutant = _pollutant_key(name)
    if bands.preset and pollutant in KNOWN_POLLUTANTS and not bands.preset.endswith(pollutant):
        reason = f"The values are {quote(name)}, but the bands are {bands.preset}. Change bands."
        raise table.error(reason, field="bands")


def _unit_key(name: str) -> str:
    """The key under which the many spellings of µg/m³ are one unit."""
    key = squeeze(name).replace("μ", "u").replace("micro", "u")
    return _MICROGRAMS if key.startswith((_MICROGRAMS, "ugramscubicmeter")) else key


def _in_one_unit(table: Table, rows: Flags, bands: Bands, context: Context) -> Flags:
    """Those of `rows` that are in the user's `unit`. Refuses mixed units, and a preset that is meant for another."""
    units = table.labels("unit")
    chosen = context.options.unit
    if chosen is not None and units.names:
        kept = units.among({unit for unit in units.names if _unit_key(unit) == _unit_key(chosen)})
        if not (rows & kept).any():
            raise table.error(f"There is no unit {quote(chosen)}. Choose from {quote_some(units.names)}.", field="unit")
        context.note("dropped", rows & ~kept, "row", "another unit")
        rows = rows & kept

    present = units.take(rows).present().names
    keys = {_unit_key(unit) for unit in present}
    if len(keys) > 1:
        rarest = min(present, key=lambda unit: np.sum(units.among({unit}) & rows))
        reason = f"The file mixes the units {quote_some(present)}. Convert the values, or keep one with unit."
        raise table.error(reason, units.among({rarest}) & rows, "unit", "unit")
    if bands.preset and keys - {_MICROGRAMS}:
        reason = f"{bands.preset} is in µg/m³, but the values are in {{cell}}. Convert them, or give your own bands."
        raise table.error(reason, rows & ~units.missing, "unit", "bands")
    return rows
