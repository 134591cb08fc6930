"""A table of patients with a table of encounters, as Synthea writes them."""

from collections.abc import Mapping

from cfss_engine.base import safe_warnings
from cfss_engine.readers.building.draft import Histories, Layout
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.care import care_histories
from cfss_engine.readers.hospital.cohort import needed
from cfss_engine.readers.tables.forms import POSITION, Form
from cfss_engine.readers.tables.table import Table

_PATIENT = "patient patientid person personid subject"


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    patients, encounters = needed(tables, patients="a table of patients", encounters="a table of encounters")
    if "death" not in patients:
        context.caution(safe_warnings.NO_DEATH_COLUMN)
    if "end" not in encounters:
        context.caution(safe_warnings.NO_END_COLUMN)
    return care_histories(patients, encounters, None, tables.get("sites"), context)


ENCOUNTERS = Layout(
    "encounters",
    (
        Form(
            "encounters",
            "encounters",
            {
                "patient": _PATIENT,
                "start": "start startdate startdatetime starttime (admission|admit)(date|time|datetime)?",
                "class": "encounterclass class encountertype",
            },
            {
                "end": "stop end enddate enddatetime (end|stop)time stopdate discharge(date|time|datetime)?",
                "status": "status",
            },
        ),
        Form(
            "encounters",
            "patients",
            {"patient": f"id {_PATIENT}", "birth": "birthdate birth dateofbirth dob"},
            {
                "death": "deathdate death dateofdeath dod (death|deceased)(date)?(time)?",
                "sex": "gender sex",
                "postcode": "zip zipcode postcode postalcode",
                "lon": POSITION["lon"],
                "lat": POSITION["lat"],
            },
        ),
    ),
    build,
)
