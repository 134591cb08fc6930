"""Tables of the OMOP Common Data Model, versions 5.3 and 5.4."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base import safe_warnings
from cfss_engine.base.names import squeeze
from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.columns.positions import coordinates, has_coordinates
from cfss_engine.readers.columns.times import times
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.care import read_care
from cfss_engine.readers.hospital.records import needed
from cfss_engine.readers.layouts.declaration import Layout
from cfss_engine.readers.tables.cells import is_missing
from cfss_engine.readers.tables.forms import Form, Located
from cfss_engine.readers.tables.table import Table

_SEX_OF_CONCEPT = {"8507": "male", "8532": "female"}
_INTEGER_COLUMNS = ("patient", "location", "class", "sex", "birth", "birth_month", "birth_day")


def build(tables: Mapping[str, Table], context: Context) -> Draft:
    tables = {name: _with_plain_integers(replace(table, private=True)) for name, table in tables.items()}
    patients = needed(tables, "person", "the PERSON table")
    visits = needed(tables, "visit_occurrence", "the VISIT_OCCURRENCE table")
    patients = _with_homes(patients, tables.get("location"), context)
    patients = _with_deaths(patients, tables.get("death"), context)
    patients = _with_sexes_named(_with_birth_dates(patients))
    if context.options.resolution == "hour":
        visits = _with_times_of_day(visits)
    return read_care(patients, visits, context, sites=tables.get("sites"), observation=tables.get("observation_period"))


def _with_plain_integers(table: Table) -> Table:
    """pandas writes an integer column that has gaps as 1.0, which would join with nothing."""
    for key in _INTEGER_COLUMNS:
        if key in table:
            table = table.with_column(key, pc.replace_substring_regex(table.texts(key), r"^(\d+)\.0+$", r"\1"))
    return table


def _with_homes(patients: Table, locations: Table | None, context: Context) -> Table:
    some_have_homes = "location" in patients and not is_missing(patients.texts("location")).all()
    if locations is None or not len(locations) or not some_have_homes:
        at_fault = patients if locations is None else locations
        raise at_fault.error(
            "This OMOP export has no locations, so its patients cannot be placed. Fill PERSON.location_id, and "
            "send a LOCATION table with latitude and longitude, or with zip and a sites table."
        )
    if has_coordinates(locations):
        coordinates(locations, context)  # read before the join, so that a fault is reported at its own file and row
    return _joined(patients, locations, on="location", keys=("postcode", "lon", "lat"))


def _with_deaths(patients: Table, deaths: Table | None, context: Context) -> Table:
    if deaths is None:
        context.caution(safe_warnings.NO_DEATH_TABLE)
        return patients
    times(deaths, ["death"], context, "local")  # read before the join, as the coordinates are
    return _joined(patients, deaths, on="patient", keys=("death",))


def _with_birth_dates(patients: Table) -> Table:
    """One date from the year, the month and the day. A month or a day that is not given is the first."""
    year = patients.texts("birth")
    month = _texts_or(patients, "birth_month", "1")
    day = _texts_or(patients, "birth_day", "1")
    dates = pc.binary_join_element_wise(year, month, day, "-")
    return patients.with_column("birth", pc.if_else(is_missing(year), "", dates))


def _with_sexes_named(patients: Table) -> Table:
    concepts = patients.labels("sex")
    names = [_SEX_OF_CONCEPT.get(concept, "") for concept in concepts.names]
    sexes = np.array([*names, ""], object)[concepts.codes]
    return patients.with_column("sex", pa.array(sexes, pa.string()), "gender_concept_id")


def _with_times_of_day(visits: Table) -> Table:
    """Put the optional timestamps in place of the dates, where they are given."""
    for key, timestamp_key in (("start", "start_time"), ("end", "end_time")):
        if key in visits:
            visits = visits.with_column(key, _texts_or(visits, timestamp_key, visits.texts(key)))
    return visits


def _texts_or(table: Table, key: str, otherwise: Any) -> Any:
    """The column's texts, with `otherwise` where a cell, or the whole column, is missing."""
    if key not in table:
        return otherwise
    texts = table.texts(key)
    return pc.if_else(is_missing(texts), otherwise, texts)


def _joined(table: Table, other: Table, *, on: str, keys: tuple[str, ...]) -> Table:
    """`table`, with the columns `keys` from the first row of `other` that has the same value of `on`."""
    rows = pc.index_in(table.texts(on), other.texts(on).combine_chunks())
    for key in keys:
        if key in other:
            table = table.with_column(key, other.cells[key].take(rows), other.headers[key])
    return table


def _needs_address(headers: Sequence[str], located: Located) -> str | None:
    """Other OMOP tables have a location_id too, and so do tables of readings."""
    has_address = len(located) > 1
    has_readings = any(re.match("date|time|value", squeeze(header)) for header in headers)
    return None if has_address and not has_readings else "zip, or longitude and latitude"


def _needs_no_birth_date(headers: Sequence[str], located: Located) -> str | None:
    """With a birth date it is a table of patients, and no DEATH table. In OMOP that would have a year of birth."""
    return "year_of_birth" if "birth" in located else None


_VISITS = Form(
    layout="omop",
    name="visit_occurrence",
    required={"patient": "personid", "class": "visitconceptid", "start": "visitstartdate visitstartdatetime"},
    optional={
        "end": "visitenddate visitenddatetime",
        "start_time": "visitstartdatetime",
        "end_time": "visitenddatetime",
    },
)
_PATIENTS = Form(
    layout="omop",
    name="person",
    required={"patient": "personid", "birth": "yearofbirth"},
    optional={
        "birth_month": "monthofbirth",
        "birth_day": "dayofbirth",
        "sex": "genderconceptid",
        "location": "locationid",
    },
)
_OBSERVATION_PERIODS = Form(
    layout="omop",
    name="observation_period",
    required={"patient": "personid", "start": "observationperiodstartdate", "end": "observationperiodenddate"},
)
_DEATHS = Form(
    layout="omop",
    name="death",
    required={"patient": "personid", "death": "deathdate"},
    optional={"birth": "birthdate"},
    further_need=_needs_no_birth_date,
)
_LOCATIONS = Form(
    layout="omop",
    name="location",
    required={"location": "locationid"},
    optional={"postcode": "zip", "lon": "longitude", "lat": "latitude"},
    further_need=_needs_address,
)
LAYOUT = Layout("omop", (_VISITS, _PATIENTS, _OBSERVATION_PERIODS, _DEATHS, _LOCATIONS), build, private_file_names=True)
