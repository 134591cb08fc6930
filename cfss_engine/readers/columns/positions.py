"""Where the sites are: from a sites table, or from columns of the data itself."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.text import quote
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.forms import POSITION, SITE, Form
from cfss_engine.readers.tables.table import Labels, Table

SITES = Form(
    "sites",
    "sites",
    {"site": f"{SITE} id code"},
    {**POSITION, "name": f"{POSITION['name']} name nom", "neighbours": "neighbours neighbors"},
    keeps_others=True,
)
# About 100 m: one station written with three decimals and with six.
NOISE_DEGREES = 0.001
NOISE_OF_EXTENT = 1e-5


@dataclass(frozen=True, eq=False)
class Positions:
    """Sites sorted by id. `row_of` points into the sites `table`, if they came from one."""

    ids: list[str]
    names: list[str]
    coordinates: Floats
    geographic: bool
    neighbours: Ints | None = None
    table: Table | None = None
    row_of: Ints | None = None


def site_labels(table: Table) -> Labels:
    sites = table.labels("site", verbatim=True)
    table.require("site", sites.codes < 0)
    return sites


def has_coordinates(table: Table) -> bool:
    return ("lon" in table and "lat" in table) or ("x" in table and "y" in table)


def coordinates(table: Table, context: Context) -> tuple[Floats, tuple[str, str]]:
    """Each row's position, NaN where missing, and the two columns that hold it."""
    keys = ("lon", "lat") if "lon" in table and "lat" in table else ("x", "y")
    if {"x", "y"} <= context.options.columns.keys() and "x" in table and "y" in table:
        keys = ("x", "y")
    values = np.column_stack([numbers(table, key, context, never_grouped=keys[0] == "lon") for key in keys])
    for key, column, limit in zip(keys, values.T, (180, 90), strict=True):
        if keys[0] == "lon" and (outside := np.abs(column) > limit).any():
            remedy = "Check the value, and that lon and lat are not swapped."
            if np.nanmedian(np.abs(column)) > 1000:
                remedy = "These look like projected metres: give them as x and y, with columns=x=…,y=…."
            raise table.error(f"{{cell}} is outside −{limit} to {limit} degrees. {remedy}", outside, key)
    return values, keys


def from_sites_table(table: Table, context: Context) -> Positions:
    sites = site_labels(table)
    row_of = np.unique(sites.codes, return_index=True)[1]
    if (repeated := row_of[sites.codes] != np.arange(len(table))).any():
        first = table.rows[row_of[sites.codes[repeated.argmax()]]]
        raise table.error(f"{{cell}} is repeated from row {first}. List each site once.", repeated, "site")
    values, keys = coordinates(table, context)
    for key, column in zip(keys, values.T, strict=True):
        table.require(key, np.isnan(column))
    names = _names(table, sites)
    return Positions(sites.names, names, values[row_of], keys[0] == "lon", _neighbours(table, sites), table, row_of)


def from_data(table: Table, sites: Labels, context: Context) -> Positions:
    values, keys = coordinates(table, context)
    by_site = pd.DataFrame(values).groupby(sites.codes)
    low, high = by_site.min().to_numpy(), by_site.max().to_numpy()
    for key, column in zip(keys, low.T, strict=True):
        table.require(key, np.isnan(column)[sites.codes], ", or give a sites table")
    noise = NOISE_DEGREES if keys[0] == "lon" else NOISE_OF_EXTENT * np.ptp(low, axis=0).max()
    middle = low if np.array_equal(low, high) else by_site.median().to_numpy()
    if (moved := high - low > noise * (1 + 1e-6)).any():
        site, axis = np.argwhere(moved)[0]
        strays = np.where(sites.codes == site, np.nan_to_num(np.abs(values[:, axis] - middle[site, axis])), -1)
        named = "This site" if table.private else f"Site {quote(sites.names[site])}"
        raise table.error(
            f"{named} has two positions. Correct one, use two site ids, or give a sites table, which takes precedence.",
            strays.argmax(),
            keys[axis],
            "sites",
        )
    return Positions(sites.names, _names(table, sites), middle, keys[0] == "lon")


def _names(table: Table, sites: Labels) -> list[str]:
    """Of a site's several spellings, the last in sorted order, so that row order plays no part."""
    names = table.labels("name", verbatim=True)
    chosen = np.full(len(sites.names), -1, names.codes.dtype)
    np.maximum.at(chosen, sites.codes, names.codes)
    return [names.names[code] if code >= 0 else "" for code in chosen]


def _neighbours(table: Table, sites: Labels) -> Ints | None:
    if "neighbours" not in table:
        return None
    code_of = {name: code for code, name in enumerate(sites.names)}
    codes, texts = table.distinct("neighbours")
    lists, pairs = texts.to_pylist(), []
    for row, code in enumerate(codes):
        for part in filter(None, map(str.strip, re.split("[;|,]", lists[code]))):
            for name in [part] if part in code_of else part.split():
                if name not in code_of:
                    reason = f"The neighbour {quote(name)} is not a site. Separate site ids with spaces or |."
                    raise table.error(reason, row, "neighbours")
                pairs.append((sites.codes[row], code_of[name]))
    return np.array(pairs, np.int64).reshape(-1, 2)
