"""The US EPA's daily files: the download tool's, old and new, and the national ones."""

import re
from collections.abc import Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.building.measurements import read_measurements
from cfss_engine.readers.context import Context
from cfss_engine.readers.layouts.declaration import Layout
from cfss_engine.readers.plans.spellings import POSITION
from cfss_engine.readers.tables.cells import any_matches, is_missing
from cfss_engine.readers.tables.forms import Form, Located
from cfss_engine.readers.tables.table import Table

# The digits in a site's id, and in the parts of it that the national files give apart.
_WHOLE_ID = {"site": 9}
_ID_PARTS = {"state_code": 2, "county_code": 3, "site_number": 4}
_STARTS_WITH_DAY_OVER_12 = r"^(1[3-9]|[23]\d)/"


def build(tables: Mapping[str, Table], context: Context) -> Draft:
    table = tables["epa"]
    _settle_day_first(table, context)
    table = _with_full_site_ids(table)
    table = _without_excluded_twins(table, context)
    table = _with_particulates_named(table)
    return read_measurements(table, context, family="us")


def _settle_day_first(table: Table, context: Context) -> None:
    """The EPA writes the month first, but a European spreadsheet may have saved the file again."""
    if context.options.day_first is not None:
        return
    dates = table.texts("date")
    if any_matches(dates, _STARTS_WITH_DAY_OVER_12):
        context.default(day_first=True)
    elif not pc.any(pc.match_substring(dates, ".")).as_py():  # dates with dots speak for themselves
        context.default(day_first=False)


def _with_full_site_ids(table: Table) -> Table:
    """The ids have a fixed width, so zeros that a spreadsheet removed can be put back."""
    widths = _WHOLE_ID if "site" in table else _ID_PARTS
    parts = []
    for key, width in widths.items():
        texts = table.texts(key)
        table.require(key, is_missing(texts))
        parts.append(pc.utf8_lpad(texts, width, "0"))
    header = " + ".join(table.headers[key] for key in widths)
    return table.with_column("site", pc.binary_join_element_wise(*parts, ""), header)


def _without_excluded_twins(table: Table, context: Context) -> Table:
    """A day with an exceptional event, such as a wildfire, is listed with it and without it. The first is kept."""
    events = table.labels("event")
    twins = events.among({name for name in events.names if "exclu" in name.casefold()})
    context.note("dropped", twins, "row", "a twin that leaves out exceptional events (Event Type)")
    table = table.where(~twins)
    if not len(table):
        raise table.error("Every row has the Event Type Excluded. Export the file again, unfiltered.")
    return table


def _with_particulates_named(table: Table) -> Table:
    """PM2.5 comes under several parameter names. Where the values' header gives the size, they are one pollutant."""
    size = re.search(r"PM ?(10|2[._]?5)", table.headers["value"], re.IGNORECASE)
    if not size:
        return table
    are_pm10 = ["PM10" in name.upper() for name in table.labels("pollutant").names]
    if any(are_pm10) and not all(are_pm10):  # files of both sizes were sent together
        return table
    name = "PM10" if size[1] == "10" else "PM2.5"
    return table.with_column("pollutant", pa.repeat(name, len(table)), table.headers["value"])


def _needs_site(headers: Sequence[str], located: Located) -> str | None:
    """A site's id comes whole, or in its three parts."""
    return None if "site" in located or _ID_PARTS.keys() <= located.keys() else "site"


_FORM = Form(
    layout="epa",
    name="epa",
    required={"date": "datelocal date", "value": "daily.*concentration arithmeticmean"},
    optional={
        "site": "siteid aqssiteid",
        "state_code": "statecode",
        "county_code": "countycode",
        "site_number": "sitenum",
        "pollutant": "aqsparameterdesc aqsparameterdescription parametername",
        "unit": "units unitsofmeasure",
        "event": "eventtype",
        **POSITION,
    },
    further_need=_needs_site,
)
LAYOUT = Layout("epa", (_FORM,), build)
