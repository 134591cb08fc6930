"""Patients as arrays: their births, deaths and strata."""

import time
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.readers.columns.dates import DAY, DAYS_PER_YEAR
from cfss_engine.readers.context import Context
from cfss_engine.readers.hospital.records import record_dates
from cfss_engine.readers.tables.cells import as_flags
from cfss_engine.readers.tables.labels import NO_LABEL, Labels
from cfss_engine.readers.tables.table import Table

# Stands in the column of deaths for a patient who is only known to have died.
DEAD_ON_UNKNOWN_DATE = "deceased"
NO_PATIENT = -1
YEAR = DAYS_PER_YEAR * DAY
CENTURY = 100 * YEAR
# Each group, with the age at which the next begins.
AGE_GROUPS = {"0-17": 18, "18-44": 45, "45-64": 65, "65-79": 80, "80+": np.inf}
_SEX_OF_INITIAL = {"f": "female", "m": "male"}


@dataclass(frozen=True, eq=False)
class Patients:
    """Times are seconds since 1970, NaN if unknown. `table` has one row for each patient."""

    table: Table
    birth: Floats
    death: Floats
    usable: Flags

    def __len__(self) -> int:
        return len(self.table)

    def rows_for(self, other: Table) -> Ints:
        """The patient of each row of `other`, or `NO_PATIENT`."""
        codes, ids = other.distinct("patient")
        found = pc.index_in(ids, self.table.texts("patient").combine_chunks())
        return np.asarray(pc.fill_null(found, NO_PATIENT), np.int64)[codes]

    def age_groups(self, when: Floats) -> Labels:
        """Each patient's age group at its own time in `when`."""
        # The extra day makes up for years of the mean length, by which a birthday could come a day late.
        ages = (when - self.birth + DAY) / YEAR
        codes = np.searchsorted(list(AGE_GROUPS.values()), ages, side="right")
        return Labels(np.where(np.isnan(ages), NO_LABEL, codes), list(AGE_GROUPS))

    def sexes(self) -> Labels:
        sexes = self.table.labels("sex")
        return sexes.mapped([_SEX_OF_INITIAL.get(name.casefold(), name.casefold()) for name in sexes.names])


def read_patients(table: Table, context: Context) -> Patients:
    """One entry for each patient. Those who died on an unknown date are not `usable`."""
    table = _last_record_of_each(table, context)
    undated = np.zeros(len(table), bool)
    if "death" in table:
        deaths = table.texts("death")
        undated = as_flags(pc.equal(deaths, DEAD_ON_UNKNOWN_DATE))
        table = table.with_column("death", pc.if_else(undated, "", deaths))
    context.note("dropped", undated, "patient", "died on an unknown date")
    birth, death = record_dates(table, ["birth", "death"], context)
    # A spreadsheet's 3/15/55 is not in 2055.
    birth = np.where(birth > time.time(), birth - CENTURY, birth)
    return Patients(table, birth, death, usable=~undated)


def _last_record_of_each(table: Table, context: Context) -> Table:
    codes, ids = table.distinct("patient")
    table.require("patient", as_flags(pc.equal(ids, ""))[codes])
    _, rows_from_end = np.unique(codes[::-1], return_index=True)
    is_last = np.zeros(len(table), bool)
    is_last[len(table) - 1 - rows_from_end] = True
    context.note("merged", ~is_last, "patient record", "the patient is listed again, and the last record is used")
    return table.where(is_last)
