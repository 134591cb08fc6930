"""Patients and their encounters as arrays, with the faulty records mended or set aside and counted."""

import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError
from cfss_engine.readers.columns.dates import DAY
from cfss_engine.readers.columns.times import times
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Labels, Table, as_flags, tidy

DEAD_ON_UNKNOWN_DATE = "deceased"
OTHER_CARE = "other_care"
_USUAL_CLASSES = {
    "inpatient": "inpatient imp acute nonac ss 9201 262 8717",
    "emergency": "emergency emer 9203 8870",
    "outpatient": "outpatient ambulatory wellness urgentcare amb 9202 8756 8782",
    OTHER_CARE: "hh vr fld obsenc prenc home virtual hospice snf 581476 5083 42898160",
}
NEVER_HAPPENED = ("entered-in-error", "cancelled", "planned")
# With no status to go by, a stay that has no end and began this close to the last record is still going on.
RECENT = 30 * DAY
CENTURY = 36525 * DAY


@dataclass(frozen=True, eq=False)
class Patients:
    """Times are seconds since 1970, NaN if unknown. `table` has one row for each patient."""

    table: Table
    birth: Floats
    death: Floats
    usable: Flags

    def rows_for(self, other: Table) -> Ints:
        """The patient of each row of `other`, or −1."""
        codes, ids = other.distinct("patient")
        found = pc.index_in(ids, tidy(self.table.cells["patient"]).combine_chunks())
        return np.asarray(pc.fill_null(found, -1), np.int64)[codes]


@dataclass(frozen=True, eq=False)
class Encounters:
    """`end` is inclusive. `latest` is the last moment of which the export knows."""

    patient: Ints
    start: Floats
    end: Floats
    states: Labels
    latest: float


def needed(tables: Mapping[str, Table], **descriptions: str) -> list[Table]:
    """The named tables, marked so that no error quotes a cell of theirs."""
    for name, description in descriptions.items():
        if name not in tables or not len(tables[name]):
            raise InputError(
                f"The export lacks {description}. Send all its files together, or as one zip.", field="file"
            )
    return [replace(tables[name], private=True) for name in descriptions]


def moments(table: Table, keys: list[str], context: Context) -> list[Floats]:
    """Dates from some columns, all NaN for one that is absent or empty."""
    present = [key for key in keys if key in table]
    read = times(table, present, context, "local")
    for key, column in zip(present, read.columns, strict=True):
        if not read.calendar and not np.isnan(column).all():
            raise table.error("{cell} is not a date. Write dates such as 2024-01-31.", ~np.isnan(column), key)
    found = dict(zip(present, read.columns, strict=True))
    return [found.get(key, np.full(len(table), np.nan)) for key in keys]


def read_patients(table: Table, context: Context) -> Patients:
    codes, ids = table.distinct("patient")
    table.require("patient", as_flags(pc.equal(ids, ""))[codes])
    latest = np.zeros(len(table), bool)
    latest[len(table) - 1 - np.unique(codes[::-1], return_index=True)[1]] = True
    context.note("merged", ~latest, "patient record", "the patient is listed again, and the last record is used")
    table = table.where(latest)
    undated = np.zeros(len(table), bool)
    if "death" in table:
        deaths = tidy(table.cells["death"])
        undated = as_flags(pc.equal(deaths, DEAD_ON_UNKNOWN_DATE))
        table = table.with_column("death", pc.if_else(undated, "", deaths), table.headers["death"])
    context.note("dropped", undated, "patient", "died on an unknown date")
    birth, death = moments(table, ["birth", "death"], context)
    # A spreadsheet's 3/15/55 is not in 2055.
    birth = np.where(birth > time.time(), birth - CENTURY, birth)
    return Patients(table, birth, death, ~undated)


def read_encounters(table: Table, patients: Patients, context: Context) -> Encounters:
    statuses, kept = table.labels("status"), np.ones(len(table), bool)
    patient = patients.rows_for(table)
    if (patient < 0).all():
        raise table.error("No encounter belongs to any of the patients. Send both from one export.", key="patient")

    def drop(faulty: Flags, reason: str) -> None:
        nonlocal kept
        context.note("dropped", kept & faulty, "encounter", reason)
        kept = kept & ~faulty

    def has_status(*wanted: str) -> Flags:
        return statuses.among({name for name in statuses.names if name.casefold() in wanted})

    start, end = moments(table, ["start", "end"], context)
    states = _states(table.labels("class"), context)
    drop(has_status(*NEVER_HAPPENED), "entered in error, cancelled or only planned")
    drop(patient < 0, "its patient is not in the export")
    drop(np.isnan(start), "no start")
    drop(start // DAY > patients.death[patient] // DAY, "after the patient's death")
    if not kept.any():
        raise table.error("No encounter is usable: each is void, has no start, or follows a death. Check the export.")

    longest, latest = context.options.max_stay_days * DAY, float(start[kept].max())
    open_ended = np.isnan(end)
    recent_stay = (latest - start <= RECENT) & states.among({"inpatient"}) & (statuses.codes < 0)
    ongoing = open_ended & (has_status("in-progress", "onleave") | recent_stay) & (latest - start <= longest)
    unreliable = {
        "no end, so it counts only where it starts": open_ended & ~ongoing,
        "it ends before it starts, so it counts only where it starts": end // DAY < start // DAY,
        "longer than max_stay_days, so it counts only where it starts": end - start > longest,
    }
    for reason, faulty in unreliable.items():
        context.note("shortened", kept & faulty, "encounter", reason)
        end = np.where(faulty, start, end)
    context.note("filled", kept & ongoing, "encounter", "still open, so it runs to the end of the period")
    latest = max(latest, float(np.fmax.reduce(end[kept], initial=latest)))
    end = np.where(ongoing, start + longest, np.maximum(end, start))
    return Encounters(patient[kept], start[kept], end[kept], states.take(kept), latest)


def _states(classes: Labels, context: Context) -> Labels:
    mapping = {code: state for state, codes in _USUAL_CLASSES.items() for code in codes.split()}
    chosen = {code.casefold(): state for code, state in context.options.classes.items()}
    if not all(chosen.values()):
        raise InputError(
            "classes maps a class to nothing. To ignore one, map it to the background state.", field="classes"
        )
    for code in chosen.keys() - {name.casefold() for name in classes.names}:
        context.caution(safe_warnings.UNUSED_CLASS.format(quote(code)))
    mapping |= chosen
    if unknown := [name for name in classes.names if name.casefold() not in mapping]:
        # Anything that is not a short code could be free text about a patient.
        codes = [name for name in unknown if re.fullmatch(r"[A-Z_]{1,10}|[a-z_]{1,16}|\d{1,8}", name)]
        listed = f" ({quote_some(codes, 10)})" if codes else ""
        context.caution(safe_warnings.UNKNOWN_CLASSES.format(listed, OTHER_CARE))
    context.note("filled", classes.codes < 0, "encounter", f"no class, so it counts as {OTHER_CARE}")
    with_missing = Labels(np.where(classes.codes < 0, len(classes.names), classes.codes), [*classes.names, ""])
    return with_missing.mapped([mapping.get(name.casefold(), OTHER_CARE) for name in with_missing.names])
