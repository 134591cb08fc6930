"""Finding a table's header, and the form that it fits."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Ints
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError, TooLargeError
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import OTHER, Table, as_flags, tidy

HEADER_SEARCH_ROWS = 40
MAX_COLUMNS = 20_000
TIME_HEADER = re.compile(r"[^\W\d]*[ ._-]?\d[\d\s.,:/TZ+-]*|.*\d{4}.*|\d+[-/. ]\w+[-/. ]\d+.*")


class UnrecognisedError(InputError):
    """Not a table that we know. Inside an archive, such a file is passed over."""


@dataclass(frozen=True)
class Match:
    """`keys` maps the positions of the columns worth reading to their keys in the table."""

    form: Form
    headers: list[str]
    keys: dict[int, str]


class Recogniser:
    def __init__(self, forms: Sequence[Form], context: Context) -> None:
        options = context.options
        # With bands, a column called state is an address, and the numbers are what is meant.
        measured = options.bands is not None or options.pollutant is not None
        self.forms = sorted(forms, key=lambda form: measured and "state" in form.required)
        # A variable that has a column of its own stands in for the usual one.
        first = next(iter(options.variables), options.pollutant)
        stand_in = {"value" if measured else "state": first} if first else {}
        self._columns = {**stand_in, **options.columns}
        self.context = context
        self._anonymous = 0

    def anonymous_name(self, name: str) -> str:
        """Exports name a patient's bundle after the patient."""
        self._anonymous += 1
        usual = re.search(r"(?:^|[/_.\d])((?:Patient|Encounter)(?:\.\d+)?\.ndjson(?:\.gz)?)$", name)
        return usual[1] if usual else f"FHIR file {self._anonymous}"

    def find_header(self, rows: Sequence[Sequence[str]], file: str) -> tuple[int, Match]:
        """The first of `rows` that is a header."""
        nearest: tuple[float, Form, list[str], list[str]] | None = None
        for number, row in enumerate(rows):
            if len(row) > MAX_COLUMNS:
                raise TooLargeError(
                    f"The table has over {MAX_COLUMNS:,} columns. Use one row for each time.", file=file
                )
            headers = [header.replace("\0", "").strip(" \t\xa0\ufeff") for header in row]
            for form in self.forms if len(headers) > 1 else ():
                located = form.locate(headers, self._columns)
                missing = [name for name in form.required if name not in located]
                missing += _further_needs(form, headers, located)
                if not missing:
                    return number, self._match(form, headers, file)
                closeness = _closeness(form, located)
                if closeness > (nearest[0] if nearest else 0):
                    nearest = closeness, form, headers, missing
        raise self._unrecognised(nearest, file)

    def _match(self, form: Form, headers: list[str], file: str) -> Match:
        options = self.context.options
        keys = {position: name for name, position in form.roles(headers, self._columns, file).items()}
        asked = {squeeze(name) for name in (*options.keep, *options.numeric)}
        for position, header in enumerate(headers):
            if header and position not in keys and (form.keeps_others or squeeze(header) in asked):
                if OTHER + header not in keys.values():
                    keys[position] = OTHER + header
                elif form.name == "wide" or squeeze(header) in asked | set(map(squeeze, options.variables)):
                    raise InputError(f"The column {quote(header)} appears twice. Remove one.", file=file)
        return Match(form, headers, keys)

    def _unrecognised(self, nearest: tuple[float, Form, list[str], list[str]] | None, file: str) -> InputError:
        # A row in which nothing is known may be a patient's, so it is not quoted.
        if nearest is None:
            needs = "site with lon and lat, or x and y" if len(self.forms) == 1 else "site, id, time and state"
            reason = f"No header was recognised. Name the columns (such as {needs}), or map their names with columns."
            return UnrecognisedError(reason, file=file, field="columns")
        _, form, headers, missing = nearest
        return UnrecognisedError(
            f"To be read as {form.name}, the table needs {' and '.join(missing)}; its columns are "
            f"{quote_some(headers, 12)}. Add what is missing, or map a name with columns={missing[0].split()[0]}=….",
            file=file,
            field="columns",
        )

    def table(self, match: Match, columns: Sequence[Any], rows: Ints, file: str) -> Table:
        """The table of a `match`, without empty rows or repeats of the header."""
        keys = list(match.keys.values())
        headers = {key: match.headers[position] for position, key in match.keys.items()}
        table = Table(match.form, pa.table(list(columns), names=keys), headers, rows, (file,))
        kept = np.ones(len(table), bool)
        idle = None
        # The shortest way to rule most rows out is a column of few distinct values.
        for key in sorted(keys, key=lambda key: (key != "state", key != "site")):
            column = table.cells[key] if idle is None else table.cells[key].take(idle)
            found = _rows_holding(column, ["", headers[key]])
            idle = found if idle is None else idle[found]
            if not len(idle):
                break
        kept[idle] = False
        return replace(table.where(kept), private=self.context.private)

    def table_of(self, columns: Mapping[str, Any], file: str) -> Table:
        _, match = self.find_header([list(columns)], file)
        values = list(columns.values())
        return self.table(match, [values[position] for position in match.keys], np.arange(1, len(values[0]) + 1), file)


def _rows_holding(column: Any, texts: list[str]) -> Ints:
    def holds(values: Any) -> Flags:
        return as_flags(pc.is_in(tidy(values), pa.array(texts)))

    coded = pa.types.is_dictionary(column.type) and not column.null_count
    if coded and not any(holds(chunk.dictionary).any() for chunk in column.chunks):
        return np.zeros(0, np.int64)
    return np.flatnonzero(holds(column))


def _closeness(form: Form, located: Mapping[str, list[int]]) -> float:
    """Chooses the form that an error speaks of. Between equals, the commonest."""
    required = len(located.keys() & form.required.keys())
    return required and required + 0.3 * (len(located) - required) + 0.1 * (form.name == "events")


def _further_needs(form: Form, headers: list[str], located: Mapping[str, list[int]]) -> list[str]:
    if form.name == "wide" and sum(bool(TIME_HEADER.fullmatch(header[:60])) for header in headers) < 2:
        return ["time columns"]
    if form.name == "sites" and not ({"lon", "lat"} <= located.keys() or {"x", "y"} <= located.keys()):
        return ["lon and lat (or x and y)"]
    if form.name == "epa" and not ("site" in located or {"state_code", "county_code", "site_number"} <= located.keys()):
        return ["site"]
    # Other OMOP tables, and tables of other layouts, share these two's few columns.
    if form.name == "location" and (len(located) < 2 or any(re.match("date|time|value", squeeze(h)) for h in headers)):
        return ["zip, or longitude and latitude"]
    keys = set(map(squeeze, headers))
    if form.name == "spells" and "status" in keys and "state" not in keys and keys & {"class", "encounterclass"}:
        return ["state"]  # a table of encounters
    if form.name == "death" and "birth" in located:
        return ["year_of_birth"]
    return []
