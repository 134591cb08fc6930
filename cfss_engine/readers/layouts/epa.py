"""The US EPA's daily files: the download tool's, old and new, and the national ones."""

import re
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.readers.building.draft import Histories, Layout
from cfss_engine.readers.context import Context
from cfss_engine.readers.layouts.readings import read_measurements
from cfss_engine.readers.tables.forms import POSITION, Form
from cfss_engine.readers.tables.table import Table, is_missing, tidy

_ID_PARTS = {"state_code": 2, "county_code": 3, "site_number": 4}


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    table = tables["epa"]
    if (
        context.options.day_first is None
        and pc.any(pc.match_substring_regex(tidy(table.cells["date"]), r"^(1[3-9]|[23]\d)/")).as_py()
    ):
        context.default(day_first=True)  # saved again by a European spreadsheet
    elif not pc.any(pc.match_substring(tidy(table.cells["date"]), ".")).as_py():
        context.default(day_first=False)
    # The ids have a fixed width, so zeros that a spreadsheet removed can be put back.
    widths = {"site": 9} if "site" in table else _ID_PARTS
    for key in widths:
        table.require(key, is_missing(tidy(table.cells[key])))
    parts = [pc.utf8_lpad(tidy(table.cells[key]), width, "0") for key, width in widths.items()]
    header = " + ".join(table.headers[key] for key in widths)
    table = table.with_column("site", pc.binary_join_element_wise(*parts, ""), header)

    events = table.labels("event")
    twins = events.among({name for name in events.names if "exclu" in name.casefold()})
    context.note("dropped", twins, "row", "a twin that leaves out exceptional events (Event Type)")
    table = table.where(~twins)
    if not len(table):
        raise table.error("Every row has the Event Type Excluded. Export the file again, unfiltered.")
    # PM2.5 comes under several parameter names, which are one pollutant here.
    named = re.search(r"PM ?(10|2[._]?5)", table.headers["value"], re.IGNORECASE)
    if named and len({"PM10" in name.upper() for name in table.labels("pollutant").names}) < 2:
        name = "PM10" if named[1] == "10" else "PM2.5"
        table = table.with_column("pollutant", pa.repeat(name, len(table)), table.headers["value"])
    return read_measurements(table, context, "us")


EPA = Layout(
    "epa",
    (
        Form(
            "epa",
            "epa",
            {"date": "datelocal date", "value": "daily.*concentration arithmeticmean"},
            {
                "site": "siteid aqssiteid",
                "state_code": "statecode",
                "county_code": "countycode",
                "site_number": "sitenum",
                "pollutant": "aqsparameterdesc aqsparameterdescription parametername",
                "unit": "units unitsofmeasure",
                "event": "eventtype",
                **POSITION,
            },
        ),
    ),
    build,
)
