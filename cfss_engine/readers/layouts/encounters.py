"""A table of patients with a table of encounters, as Synthea writes them."""

from collections.abc import Mapping

from cfss_engine.base import safe_warnings
from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.care import read_care
from cfss_engine.readers.hospital.records import needed
from cfss_engine.readers.layouts.declaration import Layout
from cfss_engine.readers.plans.spellings import POSITION
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import Table

_PATIENT = "patient patientid person personid subject"


def build(tables: Mapping[str, Table], context: Context) -> Draft:
    patients = needed(tables, "patients", "a table of patients")
    encounters = needed(tables, "encounters", "a table of encounters")
    if "death" not in patients:
        context.caution(safe_warnings.NO_DEATH_COLUMN)
    if "end" not in encounters:
        context.caution(safe_warnings.NO_END_COLUMN)
    return read_care(patients, encounters, context, sites=tables.get("sites"))


_ENCOUNTERS = Form(
    layout="encounters",
    name="encounters",
    required={
        "patient": _PATIENT,
        "start": "start startdate startdatetime starttime (admission|admit)(date|time|datetime)?",
        "class": "encounterclass class encountertype",
    },
    optional={
        "end": "stop end enddate enddatetime (end|stop)time stopdate discharge(date|time|datetime)?",
        "status": "status",
    },
)
_PATIENTS = Form(
    layout="encounters",
    name="patients",
    required={"patient": f"id {_PATIENT}", "birth": "birthdate birth dateofbirth dob"},
    optional={
        "death": "deathdate death dateofdeath dod (death|deceased)(date)?(time)?",
        "sex": "gender sex",
        "postcode": "zip zipcode postcode postalcode",
        "lon": POSITION["lon"],
        "lat": POSITION["lat"],
    },
)
LAYOUT = Layout("encounters", (_ENCOUNTERS, _PATIENTS), build, rank=4, private_file_names=True)
