"""FHIR R4 Patients and Encounters, from bulk NDJSON or Bundles. Only the fields that a scan needs are read."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import Histories, Layout
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.care import care_histories
from cfss_engine.readers.hospital.cohort import DEAD_ON_UNKNOWN_DATE, needed
from cfss_engine.readers.plans.recognition import Recogniser
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import Table

ROWS_PER_BATCH = 50_000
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
        self.form, self.fields = Form("fhir", name, {}), fields
        self.pending: list[tuple[Any, ...]] = []
        self.batches: list[Any] = []

    def add(self, number: int, *values: Any) -> None:
        self.pending.append((number, *("" if value is None else str(value) for value in values)))
        if len(self.pending) == ROWS_PER_BATCH:
            self._flush()

    def _flush(self) -> None:
        if self.pending:
            columns = [pa.array(column) for column in zip(*self.pending, strict=True)]
            self.batches.append(pa.table(columns, names=["row", *self.fields]))
            self.pending = []

    def tables(self, file: str) -> Iterator[Table]:
        self._flush()
        if self.batches:
            cells = pa.concat_tables(self.batches)
            yield Table(self.form, cells.drop_columns("row"), self.fields, np.asarray(cells["row"]), (file,))


def fhir_tables(documents: Iterable[tuple[int, Any]], file: str, recogniser: Recogniser) -> Iterator[Table]:
    if recogniser.context.options.layout not in (None, "fhir"):
        raise InputError("This is FHIR. Leave layout out, or set it to fhir.", file=file, field="layout")
    patients, encounters = _Rows("Patient", _PATIENT_FIELDS), _Rows("Encounter", _ENCOUNTER_FIELDS)
    others = 0
    for line, document in documents:
        number = line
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
    recogniser.context.note("dropped", others, "resource", "neither a Patient nor an Encounter")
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
    death = resource.get("deceasedDateTime") or (DEAD_ON_UNKNOWN_DATE if resource.get("deceasedBoolean") else None)
    address = min(resource.get("address") or [{}], key=_unsuitability)
    position = {
        part.get("url"): part.get("valueDecimal")
        for extension in address.get("extension") or []
        if extension.get("url", "").endswith("/geolocation")
        for part in extension.get("extension") or []
    }
    return (
        _bare_id(resource.get("id")),
        _dated(resource.get("birthDate")),
        _dated(death),
        resource.get("gender"),
        address.get("postalCode"),
        position.get("longitude"),
        position.get("latitude"),
    )


def _unsuitability(address: Any) -> tuple[bool, bool]:
    """The current home comes first."""
    former = address.get("use") == "old" or "end" in (address.get("period") or {})
    return former, address.get("use", "home") != "home"


def _encounter(resource: Any, patient_at: Mapping[str, str]) -> tuple[Any, ...]:
    reference = (resource.get("subject") or {}).get("reference")
    period = resource.get("period") or {}
    return (
        _bare_id(patient_at.get(reference, reference) if reference else None),
        _dated(period.get("start")),
        _dated(period.get("end")),
        (resource.get("class") or {}).get("code"),
        resource.get("status"),
    )


def _bare_id(reference: Any) -> str | None:
    if reference is None:
        return None
    return str(reference).partition("/_history")[0].rpartition("Patient/")[2].removeprefix("urn:uuid:")


def _dated(value: Any) -> Any:
    """A year alone stands for its first day."""
    return f"{value}-01-01" if value and len(value) == 4 else value


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    patients, encounters = needed(tables, Patient="Patient resources", Encounter="Encounter resources")
    return care_histories(patients, encounters, None, tables.get("sites"), context)


FHIR = Layout("fhir", (), build)
