"""Tables of the OMOP Common Data Model, versions 5.3 and 5.4."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base import safe_warnings
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import Histories, Layout
from cfss_engine.readers.columns.positions import coordinates, has_coordinates
from cfss_engine.readers.columns.times import times
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.care import care_histories
from cfss_engine.readers.hospital.cohort import needed
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import Table, is_missing, tidy

_SEXES = {"8507": "male", "8532": "female"}


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    tables = {name: _with_plain_integers(replace(table, private=True)) for name, table in tables.items()}
    persons, visits = needed(tables, person="the PERSON table", visit_occurrence="the VISIT_OCCURRENCE table")
    locations = tables.get("location")
    if (
        locations is None
        or not len(locations)
        or "location" not in persons
        or is_missing(tidy(persons.cells["location"])).all()
    ):
        raise InputError(
            "This OMOP export has no locations, so its patients cannot be placed. Fill PERSON.location_id, and "
            "send a LOCATION table with latitude and longitude, or with zip and a sites table.",
            file=(locations if locations is not None else persons).files[0],
        )
    if has_coordinates(locations):
        coordinates(locations, context)  # a fault is reported at its own file and row
    persons = _joined(persons, locations, "location", ("postcode", "lon", "lat"))
    if (deaths := tables.get("death")) is not None:
        times(deaths, ["death"], context, "local")
        persons = _joined(persons, deaths, "patient", ("death",))
    else:
        context.caution(safe_warnings.NO_DEATH_TABLE)

    month, day = (_or(persons, key, "1") for key in ("birth_month", "birth_day"))
    year = tidy(persons.cells["birth"])
    births = pc.if_else(is_missing(year), "", pc.binary_join_element_wise(year, month, day, "-"))
    sexes = persons.labels("sex")
    named = np.array([*(_SEXES.get(code, "") for code in sexes.names), ""], object)[sexes.codes]
    persons = persons.with_column("birth", births, persons.headers["birth"])
    persons = persons.with_column("sex", pa.array(named, pa.string()), "gender_concept_id")
    if context.options.resolution == "hour":
        for key in ("start", "end"):
            if key in visits:
                visits = visits.with_column(
                    key, _or(visits, f"{key}_time", tidy(visits.cells[key])), visits.headers[key]
                )
    return care_histories(persons, visits, tables.get("observation_period"), tables.get("sites"), context)


def _with_plain_integers(table: Table) -> Table:
    """pandas writes an integer column that has gaps as 1.0, which would join with nothing."""
    for key in ("patient", "location", "class", "sex", "birth", "birth_month", "birth_day"):
        if key in table:
            digits = pc.replace_substring_regex(tidy(table.cells[key]), r"^(\d+)\.0+$", r"\1")
            table = table.with_column(key, digits, table.headers[key])
    return table


def _or(table: Table, key: str, otherwise: Any) -> Any:
    if key not in table:
        return otherwise
    texts = tidy(table.cells[key])
    return pc.if_else(is_missing(texts), otherwise, texts)


def _joined(table: Table, other: Table, on: str, keys: tuple[str, ...]) -> Table:
    rows = pc.index_in(tidy(table.cells[on]), tidy(other.cells[on]).combine_chunks())
    for key in keys:
        if key in other:
            table = table.with_column(key, other.cells[key].take(rows), other.headers[key])
    return table


OMOP = Layout(
    "omop",
    (
        Form(
            "omop",
            "visit_occurrence",
            {"patient": "personid", "class": "visitconceptid", "start": "visitstartdate visitstartdatetime"},
            {
                "end": "visitenddate visitenddatetime",
                "start_time": "visitstartdatetime",
                "end_time": "visitenddatetime",
            },
        ),
        Form(
            "omop",
            "person",
            {"patient": "personid", "birth": "yearofbirth"},
            {
                "birth_month": "monthofbirth",
                "birth_day": "dayofbirth",
                "sex": "genderconceptid",
                "location": "locationid",
            },
        ),
        Form(
            "omop",
            "observation_period",
            {"patient": "personid", "start": "observationperiodstartdate", "end": "observationperiodenddate"},
        ),
        Form("omop", "death", {"patient": "personid", "death": "deathdate"}, {"birth": "birthdate"}),
        Form(
            "omop", "location", {"location": "locationid"}, {"postcode": "zip", "lon": "longitude", "lat": "latitude"}
        ),
    ),
    build,
)
