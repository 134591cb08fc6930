"""Exports of Geod'air, the French national air-quality database."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.text import quote_some
from cfss_engine.readers.building.draft import Histories, Layout
from cfss_engine.readers.columns.dates import DAY
from cfss_engine.readers.columns.individuals import possible_factor
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.columns.positions import coordinates, has_coordinates
from cfss_engine.readers.columns.times import times
from cfss_engine.readers.context import Context
from cfss_engine.readers.layouts.readings import read_measurements
from cfss_engine.readers.tables.forms import POSITION, Form
from cfss_engine.readers.tables.table import Table

MAINLAND = (-5.5, 41.0, 10.0, 51.5)
# A spreadsheet may drop the seconds of 23:59:59.
WHOLE_DAY = DAY - 60


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    table = tables["geodair"]
    begins, ends = times(table, ["date", "end"], context, "written").columns
    table.require("date", np.isnan(begins))
    table.require("end", np.isnan(ends))
    spans = ends - begins
    if np.median(spans) > 32 * DAY:
        raise table.error(
            "This is an annual export: one mean for each station and year says nothing of how states change. "
            "Export daily or hourly values."
        )
    kinds = " ".join(table.labels("statistic").names).casefold()
    hourly = ("horaire" in kinds and "journ" not in kinds) if kinds else bool(spans.max() <= 3600)
    if "horaire" in kinds and spans.min() <= 3600 and spans.max() > 3600 and len(table.labels("statistic").names) > 1:
        raise table.error("The files mix hourly and daily values. Send one kind.", key="statistic")

    valid = numbers(table, "validity", context) >= 1
    context.note("dropped", ~valid, "row", "marked invalid (validité below 1)")
    if not valid.any():
        raise table.error("Every row is marked invalid (validité below 1). Export another period.")
    # Dates alone carry no sign of an unfinished day.
    unfinished = valid & (spans < WHOLE_DAY) & (not hourly) & bool(np.any(ends % DAY))
    context.note("dropped", unfinished, "row", "the day was unfinished when it was exported")
    if not (valid & ~unfinished).any():
        raise table.error(
            "The export holds only an unfinished day (see 'Date de fin'), so there are no trajectories. "
            "Export a period of complete days."
        )
    histories = read_measurements(
        table.where(valid & ~unfinished), context, "atmo", "from_utc" if hourly else "written"
    )
    if not hourly and "max" not in kinds and any(f"atmo-{gas}" in str(context.bands) for gas in ("no2", "o3", "so2")):
        context.caution(safe_warnings.GAS_MEANS)
    people = histories.people
    _warn_of_overseas(people.table, context)
    factors = {key: possible_factor(people, key) for key in ("station_type", "influence") if key in table}
    return replace(histories, factors={key: labels for key, labels in factors.items() if labels})


def _warn_of_overseas(table: Table, context: Context) -> None:
    if context.options.bbox is None and has_coordinates(table):
        places, _ = coordinates(table, context)
        overseas = np.asarray(((places < MAINLAND[:2]) | (places > MAINLAND[2:])).any(axis=1))
        if overseas.any() and not overseas.all():
            stations = table.labels("site", verbatim=True).take(overseas).present().names
            box = ",".join(f"{edge:g}" for edge in MAINLAND)
            context.caution(safe_warnings.OVERSEAS.format(quote_some(stations), box))


GEODAIR = Layout(
    "geodair",
    (
        Form(
            "geodair",
            "geodair",
            {"site": "codesite", "date": "datededebut", "end": "datedefin", "value": "valeur", "validity": "validite"},
            {
                "pollutant": "polluant",
                "unit": "unitedemesure",
                "statistic": "typedevaleur",
                "station_type": "typedimplantation",
                "influence": "typedinfluence",
                **POSITION,
            },
        ),
    ),
    build,
)
