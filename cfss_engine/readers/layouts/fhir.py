"""FHIR R4 Patients and Encounters, from bulk NDJSON or Bundles. Only the fields that a scan needs are read."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.care import read_care
from cfss_engine.readers.hospital.patients import DEAD_ON_UNKNOWN_DATE
from cfss_engine.readers.hospital.records import needed
from cfss_engine.readers.layouts.declaration import Layout
from cfss_engine.readers.plans.documents import DocumentForm, Documents
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import Table

_ROWS_PER_BATCH = 50_000
# The end of a bulk export's file name, such as Patient.001.ndjson.
_BULK_FILE = re.compile(r"(?:^|[/_.\d])((?:Patient|Encounter)(?:\.\d+)?\.ndjson(?:\.gz)?)$")
# Our name for each column, and the field that messages show as its header.
_PATIENT_FIELDS = {
    "patient": "id",
    "birth": "birthDate",
    "death": "deceasedDateTime",
    "sex": "gender",
    "postcode": "address.postalCode",
    "lon": "address.geolocation.longitude",
    "lat": "address.geolocation.latitude",
}
_ENCOUNTER_FIELDS = {
    "patient": "subject.reference",
    "start": "period.start",
    "end": "period.end",
    "class": "class.code",
    "status": "status",
}


class _Rows:
    """Collects rows, moving them into compact columns a batch at a time."""

    def __init__(self, name: str, fields: dict[str, str]) -> None:
        self.form = Form(layout="fhir", name=name, required={})
        self.fields = fields
        self.pending: list[tuple[Any, ...]] = []
        self.batches: list[Any] = []

    def add(self, number: int, *values: Any) -> None:
        """Add a row: its number in the file, then a value for each of the fields."""
        self.pending.append((number, *("" if value is None else str(value) for value in values)))
        if len(self.pending) == _ROWS_PER_BATCH:
            self._flush()

    def _flush(self) -> None:
        if self.pending:
            columns = [pa.array(column) for column in zip(*self.pending, strict=True)]
            self.batches.append(pa.table(columns, names=["row", *self.fields]))
            self.pending = []

    def tables(self, file: str) -> Iterator[Table]:
        """The one table, or none if there were no rows."""
        self._flush()
        if self.batches:
            cells = pa.concat_tables(self.batches)
            yield Table(self.form, cells.drop_columns("row"), self.fields, np.asarray(cells["row"]), (file,))


def _shown_name(file: str, number: int) -> str:
    """Exports name a patient's bundle after the patient, so only a bulk export's standard names are shown."""
    standard = _BULK_FILE.search(file)
    return standard[1] if standard else f"FHIR file {number}"


def _tables(documents: Documents, file: str, context: Context) -> Iterator[Table]:
    """A table of the Patients in a file, and one of its Encounters."""
    if context.options.layout not in (None, "fhir"):
        raise InputError("This is FHIR. Leave layout out, or set it to fhir.", file=file, field="layout")
    patients = _Rows("Patient", _PATIENT_FIELDS)
    encounters = _Rows("Encounter", _ENCOUNTER_FIELDS)
    others = 0
    for line, document in documents:
        number = line  # for an error before the first resource
        try:
            for number, resource, patient_at in _resources(line, document):
                kind = resource["resourceType"].strip().title()
                if kind == "Patient":
                    patients.add(number, *_patient(resource))
                elif kind == "Encounter":
                    encounters.add(number, *_encounter(resource, patient_at))
                else:
                    others += 1
        except (AttributeError, TypeError, LookupError):
            reason = "This resource does not have the structure of FHIR R4. Export it again as R4."
            raise InputError(reason, file=file, row=number) from None
    context.note("dropped", others, "resource", "neither a Patient nor an Encounter")
    yield from patients.tables(file)
    yield from encounters.tables(file)


def _resources(line: int, document: Any) -> Iterator[tuple[int, Any, dict[str, str]]]:
    """Each resource, with its line or its entry's number, and the ids behind the bundle's own URLs."""
    if isinstance(document, list):
        for number, item in enumerate(document, 1):
            yield from _resources(number, item)
    elif document.get("resourceType") == "Bundle":
        entries = [entry for entry in document.get("entry") or [] if entry.get("resource")]
        # A resource that is being created may be known only by its entry's URL.
        ids = {entry.get("fullUrl"): entry["resource"].setdefault("id", entry.get("fullUrl")) for entry in entries}
        for number, entry in enumerate(entries, 1):
            if entry["resource"].get("resourceType") == "Bundle":
                yield from _resources(number, entry["resource"])
            else:
                yield number, entry["resource"], ids
    else:
        yield line, document, {}


def _patient(resource: Any) -> tuple[Any, ...]:
    """The values of `_PATIENT_FIELDS`."""
    death = resource.get("deceasedDateTime") or None
    if death is None and resource.get("deceasedBoolean"):
        death = DEAD_ON_UNKNOWN_DATE
    address = min(resource.get("address") or [{}], key=_address_rank)
    position = {
        part.get("url"): part.get("valueDecimal")
        for extension in address.get("extension") or []
        if extension.get("url", "").endswith("/geolocation")
        for part in extension.get("extension") or []
    }
    return (
        _bare_id(resource.get("id")),
        _full_date(resource.get("birthDate")),
        _full_date(death),
        resource.get("gender"),
        address.get("postalCode"),
        position.get("longitude"),
        position.get("latitude"),
    )


def _address_rank(address: Any) -> tuple[bool, bool]:
    """A sort key for finding where a patient lives: current addresses before former ones, then homes before others."""
    is_former = address.get("use") == "old" or "end" in (address.get("period") or {})
    is_not_home = address.get("use", "home") != "home"
    return is_former, is_not_home


def _encounter(resource: Any, patient_at: Mapping[str, str]) -> tuple[Any, ...]:
    """The values of `_ENCOUNTER_FIELDS`. `patient_at` gives the id behind each of the bundle's own URLs."""
    reference = (resource.get("subject") or {}).get("reference")
    patient = patient_at.get(reference, reference) if reference else None
    period = resource.get("period") or {}
    return (
        _bare_id(patient),
        _full_date(period.get("start")),
        _full_date(period.get("end")),
        (resource.get("class") or {}).get("code"),
        resource.get("status"),
    )


def _bare_id(reference: Any) -> str | None:
    """The id alone, from a reference such as …/Patient/42/_history/3 or urn:uuid:42."""
    if reference is None:
        return None
    without_version, _, _ = str(reference).partition("/_history")
    _, _, identifier = without_version.rpartition("Patient/")
    return identifier.removeprefix("urn:uuid:")


def _full_date(value: Any) -> Any:
    """A year alone stands for its first day."""
    return f"{value}-01-01" if value and len(value) == len("YYYY") else value


def build(tables: Mapping[str, Table], context: Context) -> Draft:
    patients = needed(tables, "Patient", "Patient resources")
    encounters = needed(tables, "Encounter", "Encounter resources")
    return read_care(patients, encounters, context, sites=tables.get("sites"))


_RESOURCES = DocumentForm(mark='"resourceType"', shown_name=_shown_name, tables=_tables)
LAYOUT = Layout("fhir", (), build, document_forms=(_RESOURCES,), private_file_names=True)
