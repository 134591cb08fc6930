"""One row for each measurement, put into bands."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cfss_engine.base.arrays import Flags
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.readers.building.banding import Series, banded
from cfss_engine.readers.building.draft import Histories, Layout
from cfss_engine.readers.columns.bands import Bands, bands_for
from cfss_engine.readers.columns.individuals import identify
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.columns.times import Clock, joined_with_clock, times
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.forms import INDIVIDUAL, POSITION, SITE, Form
from cfss_engine.readers.tables.table import Labels, Table

KNOWN_POLLUTANTS = ("pm10", "pm25", "no2", "o3", "so2")


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    return read_measurements(joined_with_clock(tables["readings"], "date", "clock"), context)


def read_measurements(table: Table, context: Context, family: str | None = None, clock: Clock = "written") -> Histories:
    """`family` is the presets' prefix that applies where the user gives no bands."""
    table, variables = _variables(table, context)
    people, moments = identify(table), times(table, ["date"], context, clock)
    (time,) = moments.columns
    table.require("date", np.isnan(time))
    rules = bands_for([f"{family}-{pollutant_key(name)}" for name in variables], context)
    series = []
    for (name, (key, rows)), bands in zip(variables.items(), rules, strict=True):
        rows = _in_one_unit(table, rows, name, bands, context)
        values = numbers(table, key, context)
        series.append(Series(name, people.of_row[rows], time[rows], values[rows], bands))
    histories = banded(people, series, context, calendar=moments.calendar)
    return replace(histories, used_columns=frozenset(key for key, _ in variables.values()))


def pollutant_key(name: str) -> str:
    key = squeeze(name).replace("ozone", "o3")
    return next((known for known in KNOWN_POLLUTANTS if key.startswith(known)), key)


def _variables(table: Table, context: Context) -> tuple[Table, dict[str, tuple[str, Flags]]]:
    """For each variable, its column of values and its rows."""
    options = context.options
    pollutants = _spelled_once(table.labels("pollutant"))
    if not pollutants.names or "value" not in table:
        wanted = options.variables or filter(None, [options.pollutant])
        keys = [table.key_of(name, "variables" if options.variables else "pollutant") for name in wanted]
        return table, {table.headers[key]: (key, np.ones(len(table), bool)) for key in keys or ["value"]}

    table.require("pollutant", pollutants.codes < 0)
    by_key = {pollutant_key(name): name for name in pollutants.names} | {squeeze(n): n for n in pollutants.names}
    offered = quote_some(pollutants.names, 12)
    asked = options.variables or tuple(filter(None, [options.pollutant]))
    if not asked and len(pollutants.names) > 1:
        reason = f"The file mixes the pollutants {offered}. Choose one with pollutant, or several with variables."
        raise table.error(reason, pollutants.codes != pollutants.codes[0], "pollutant", "pollutant")
    chosen = []
    for name in asked or pollutants.names:
        if (found := by_key.get(squeeze(name), by_key.get(pollutant_key(name)))) is None:
            raise table.error(f"There is no pollutant {quote(name)}. Choose from {offered}.", field="pollutant")
        chosen.append(found)
    kept = pollutants.among(chosen)
    context.note("dropped", ~kept, "row", "another pollutant")
    return table.where(kept), {name: ("value", pollutants.among({name})[kept]) for name in chosen}


def _spelled_once(labels: Labels) -> Labels:
    spelling = {squeeze(name): name for name in reversed(labels.names)}
    return labels.mapped([spelling[squeeze(name)] for name in labels.names])


def _unit_key(name: str) -> str:
    key = squeeze(name).replace("μ", "u").replace("micro", "u")
    return "ugm3" if key.startswith(("ugm3", "ugramscubicmeter")) else key


def _in_one_unit(table: Table, rows: Flags, name: str, bands: Bands, context: Context) -> Flags:
    """Also refuses a preset that is meant for another unit or another pollutant."""
    if bands.preset and pollutant_key(name) in KNOWN_POLLUTANTS and not bands.preset.endswith(pollutant_key(name)):
        raise table.error(
            f"The values are {quote(name)}, but the bands are {bands.preset}. Change bands.", field="bands"
        )
    units = table.labels("unit")
    if (chosen := context.options.unit) is not None and units.names:
        kept = units.among({unit for unit in units.names if _unit_key(unit) == _unit_key(chosen)})
        if not (rows & kept).any():
            raise table.error(f"There is no unit {quote(chosen)}. Choose from {quote_some(units.names)}.", field="unit")
        context.note("dropped", rows & ~kept, "row", "another unit")
        rows = rows & kept
    present = units.take(rows).present().names
    kinds = {_unit_key(unit) for unit in present}
    if len(kinds) > 1:
        rarest = min(present, key=lambda unit: np.sum(units.among({unit}) & rows))
        reason = f"The file mixes the units {quote_some(present)}. Convert the values, or keep one with unit."
        raise table.error(reason, units.among({rarest}) & rows, "unit", "unit")
    if bands.preset and kinds - {"ugm3"}:
        reason = f"{bands.preset} is in µg/m³, but the values are in {{cell}}. Convert them, or give your own bands."
        raise table.error(reason, rows & (units.codes >= 0), "unit", "bands")
    return rows


READINGS = Layout(
    "readings",
    (
        Form(
            "readings",
            "readings",
            {
                "site": SITE,
                "date": "date datetime timestamp time day jour dateheure",
                "value": f"value valeur concentration reading mesure {'|'.join(KNOWN_POLLUTANTS)}",
            },
            {
                "id": INDIVIDUAL,
                "clock": "time heure hour",
                "pollutant": "pollutant polluant parameter",
                "unit": "unit units unite unitedemesure",
                **POSITION,
            },
            keeps_others=True,
        ),
    ),
    build,
)
