"""Finding a table's header, and the form that it fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Ints
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError, TooLargeError
from cfss_engine.readers.context import Context
from cfss_engine.readers.plans.documents import DocumentForm
from cfss_engine.readers.tables.cells import as_flags, tidy
from cfss_engine.readers.tables.forms import Form, Located
from cfss_engine.readers.tables.table import OTHER, Table

HEADER_SEARCH_ROWS = 40
MAX_COLUMNS = 20_000
# How close a header comes to a form. Each required column counts 1.
_OPTIONAL_COLUMN_WEIGHT = 0.3
_COMMONEST_FORM_BONUS = 0.1


class UnrecognisedError(InputError):
    """Not a table that we know. Inside an archive, such a file is passed over."""


@dataclass(frozen=True)
class Match:
    """A header that fits a form. `keys` maps the positions of the columns worth reading to their keys in the table."""

    form: Form
    headers: list[str]
    keys: dict[int, str]


@dataclass(frozen=True)
class _NearMiss:
    """A header that would fit a form but for what is `missing`."""

    closeness: float
    form: Form
    headers: list[str]
    missing: list[str]


class Recogniser:
    """Tells the formats which row is the header and which columns to read, and makes a table of what they read.

    The first of `forms` that fits a header is taken.
    """

    def __init__(self, forms: Sequence[Form], document_forms: Sequence[DocumentForm], context: Context) -> None:
        options = context.options
        self.context = context
        self.forms = list(forms)
        self._document_forms = document_forms
        self._documents_seen = 0

        measured = options.bands is not None or options.pollutant is not None
        if measured:
            # The numbers are what is meant, and a column called state is an address. So forms of states go last.
            self.forms.sort(key=lambda form: "state" in form.required)

        # A variable that has a column of its own stands in for the usual one.
        self._columns = dict(options.columns)
        first_variable = options.variables[0] if options.variables else options.pollutant
        if first_variable:
            self._columns.setdefault("value" if measured else "state", first_variable)

    @property
    def seeks_only_sites(self) -> bool:
        return len(self.forms) == 1

    def find_document_form(self, opening: str, file: str) -> tuple[DocumentForm, str] | None:
        """The form of a JSON file that starts with `opening`, and the name to show for it. None for plain JSON."""
        for form in self._document_forms:
            if form.mark in opening:
                self._documents_seen += 1
                return form, form.shown_name(file, self._documents_seen)
        return None

    def find_header(self, rows: Sequence[Sequence[str]], file: str) -> tuple[int, Match]:
        """The position of the first of `rows` that is a header, and how it fits its form."""
        nearest: _NearMiss | None = None
        for number, row in enumerate(rows):
            if len(row) > MAX_COLUMNS:
                reason = f"The table has over {MAX_COLUMNS:,} columns. Use one row for each time."
                raise TooLargeError(reason, file=file)
            if len(row) < 2:
                continue
            headers = [header.replace("\0", "").strip(" \t\xa0\ufeff") for header in row]
            for form in self.forms:
                located = form.locate(headers, self._columns)
                missing = form.lacking(headers, located)
                if not missing:
                    return number, self._match(form, headers, file)
                closeness = _closeness(form, located)
                if closeness > (nearest.closeness if nearest else 0):
                    nearest = _NearMiss(closeness, form, headers, missing)
        raise self._unrecognised(nearest, file)

    def _match(self, form: Form, headers: list[str], file: str) -> Match:
        """Key the form's own columns, then the others that are of use. Of a repeated one, the first is read."""
        options = self.context.options
        keys = {position: name for name, position in form.roles(headers, self._columns, file).items()}
        asked_for = {squeeze(name) for name in (*options.keep, *options.numeric)}
        named_in_options = asked_for | {squeeze(name) for name in options.variables}
        for position, header in enumerate(headers):
            if not header or position in keys:
                continue
            if not form.keeps_others and squeeze(header) not in asked_for:
                continue
            if OTHER + header not in keys.values():
                keys[position] = OTHER + header
            elif form.others_hold_data or squeeze(header) in named_in_options:
                raise InputError(f"The column {quote(header)} appears twice. Remove one.", file=file)
        return Match(form, headers, keys)

    def _unrecognised(self, nearest: _NearMiss | None, file: str) -> InputError:
        if nearest is None:
            # A row in which nothing is known may be a patient's, so it is not quoted.
            needs = "site with lon and lat, or x and y" if self.seeks_only_sites else "site, id, time and state"
            reason = f"No header was recognised. Name the columns (such as {needs}), or map their names with columns."
        else:
            needs = " and ".join(nearest.missing)
            example = nearest.missing[0].split()[0]
            reason = (
                f"To be read as {nearest.form.name}, the table needs {needs}; its columns are "
                f"{quote_some(nearest.headers, 12)}. Add what is missing, or map a name with columns={example}=…."
            )
        return UnrecognisedError(reason, file=file, field="columns")

    def table(self, match: Match, columns: Sequence[Any], rows: Ints, file: str) -> Table:
        """The table of a `match`, from a column for each of its keys, without empty rows or repeats of the header."""
        cells = pa.table(list(columns), names=list(match.keys.values()))
        headers = {key: match.headers[position] for position, key in match.keys.items()}
        table = Table(match.form, cells, headers, rows, (file,), private=self.context.private)
        kept = np.ones(len(table), bool)
        kept[_rows_without_data(table)] = False
        return table.where(kept)

    def table_of(self, columns: Mapping[str, Any], file: str) -> Table:
        """The table of columns that already have their headers."""
        _, match = self.find_header([list(columns)], file)
        values = list(columns.values())
        rows = np.arange(1, len(values[0]) + 1)
        return self.table(match, [values[position] for position in match.keys], rows, file)


def _closeness(form: Form, located: Located) -> float:
    """How nearly a header fits a form. An error speaks of the closest."""
    required = len(located.keys() & form.required.keys())
    if not required:
        return 0
    optional = len(located) - required
    bonus = _COMMONEST_FORM_BONUS if form.commonest else 0
    return required + _OPTIONAL_COLUMN_WEIGHT * optional + bonus


def _rows_without_data(table: Table) -> Ints:
    """The rows in which every cell is empty or repeats its header."""
    # A column of few distinct values rules most rows out at least cost, so the state and the site go first.
    first, *rest = sorted(table.headers, key=lambda key: (key != "state", key != "site"))
    rows = _rows_holding(table.cells[first], ["", table.headers[first]])
    for key in rest:
        if not len(rows):
            break
        rows = rows[_rows_holding(table.cells[key].take(rows), ["", table.headers[key]])]
    return rows


def _rows_holding(column: Any, texts: list[str]) -> Ints:
    def holds(values: Any) -> Flags:
        return as_flags(pc.is_in(tidy(values), pa.array(texts)))

    # A coded column can be cleared by its distinct values alone.
    coded = pa.types.is_dictionary(column.type) and not column.null_count
    if coded and not any(holds(chunk.dictionary).any() for chunk in column.chunks):
        return np.zeros(0, np.int64)
    return np.flatnonzero(holds(column))
