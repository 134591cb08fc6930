"""The one table that every file format becomes, and that every layout reads."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Ints
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError
from cfss_engine.readers.tables.forms import Form

MISSING = frozenset({"", "na", "n/a", "n.a.", "nan", "null", "#n/a", "<na>", "nat", "\\n", "-", "–", "—", ".", "?"})
LONGEST_LABEL = 200
OTHER = ":"


@dataclass(frozen=True, eq=False)
class Labels:
    """A text column as `codes` into `names`. A missing value has the code −1."""

    codes: Ints
    names: list[str]

    def among(self, names: Any) -> Flags:
        return np.append([name in names for name in self.names], False).astype(bool)[self.codes]

    def mapped(self, names: Sequence[str | None]) -> "Labels":
        """Rename, merging the names that become one; None makes a name missing. The new names are sorted."""
        kept = sorted({name for name in names if name is not None})
        code_of = {name: code for code, name in enumerate(kept)}
        codes = np.array([-1 if name is None else code_of[name] for name in names] + [-1], np.int32)
        return Labels(self.codes if kept == list(names) else codes.take(self.codes), kept)

    def take(self, rows: Ints | Flags | slice) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def present(self) -> "Labels":
        """Without the names that no row has."""
        used = _used(self.codes, len(self.names))
        return self.mapped([name if kept else None for name, kept in zip(self.names, used, strict=True)])


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as they were written, under our names; other columns are keyed by ":" and their header.

    `rows` holds each row's number in its file, and `file_of` which of `files` that is. Errors about a
    `private` table never quote a cell.
    """

    form: Form
    cells: pa.Table
    headers: dict[str, str]
    rows: Ints
    files: tuple[str, ...]
    file_of: Ints | None = None
    semicolons: bool = False
    private: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.headers

    @property
    def others(self) -> list[str]:
        return [key for key in self.headers if key.startswith(OTHER)]

    def find(self, header: str) -> str | None:
        return next((key for key, name in self.headers.items() if squeeze(name) == squeeze(header)), None)

    def key_of(self, header: str, option: str) -> str:
        if (key := self.find(header)) is None:
            known = quote_some(list(self.headers.values()), 20)
            raise self.error(f"{option} names {quote(header)}, but the columns are {known}.", field=option)
        return key

    def error(self, reason: str, at: Any = None, key: str | None = None, field: str | None = None) -> InputError:
        """`at` is a row's position, or flags of which the first one set is meant."""
        column = self.headers.get(key or "")
        if at is None:
            return InputError(reason, file=self.files[0], column=column, field=field)
        position = int(np.argmax(at) if np.ndim(at) else at)
        if key is not None:
            cell = self.cells[key][position].as_py()
            reason = reason.replace("{cell}", "This value" if self.private else quote("" if cell is None else cell), 1)
        file = self.files[0 if self.file_of is None else self.file_of[position]]
        return InputError(reason, file=file, row=int(self.rows[position]), column=column, field=field)

    def where(self, kept: Flags) -> "Table":
        if kept.all():
            return self
        file_of = None if self.file_of is None else self.file_of[kept]
        return replace(self, cells=self.cells.filter(pa.array(kept)), rows=self.rows[kept], file_of=file_of)

    def with_column(self, key: str, values: Any, header: str) -> "Table":
        cells = self.cells.drop_columns([key]) if key in self else self.cells
        return replace(self, cells=cells.append_column(key, values), headers={**self.headers, key: header})

    def distinct(self, key: str) -> tuple[Ints, pa.Array]:
        """The column as codes into its distinct texts, trimmed, so that work on them is done once for each."""
        return _distinct(self.cells[key]) if len(self) else (np.zeros(0, np.int32), pa.array([], pa.string()))

    def labels(self, key: str, *, verbatim: bool = False) -> Labels:
        """Names or categories, sorted. In a `verbatim` column of ids, NA is an id like any other."""
        if key not in self:
            return Labels(np.full(len(self), -1, np.int32), [])
        codes, texts = self.distinct(key)
        missing = frozenset({""}) if verbatim else MISSING
        names = [unicodedata.normalize("NFC", text).replace("\xa0", " ") for text in texts.to_pylist()]
        if "+" in names:  # then - is a result, not a blank
            missing = missing - {"-"}
        labels = Labels(codes, names).mapped([None if name.casefold() in missing else name for name in names])
        if unfit := {name for name in labels.names if len(name) > LONGEST_LABEL or "\0" in name}:
            reason = f"{{cell}} is over {LONGEST_LABEL} characters long or holds a NUL. Shorten or clean it."
            raise self.error(reason, labels.among(unfit), key)
        return labels

    def require(self, key: str, missing: Flags, remedy: str = "") -> None:
        if missing.any():
            raise self.error(f"The value is missing. Fill it in or remove the row{remedy}.", missing, key)


def _used(codes: Ints, size: int) -> Flags:
    used = np.zeros(size + 1, bool)
    used[codes[:10_000]] = True
    if not used[:-1].all():
        used[codes] = True
    return used[:-1]


def _distinct(column: Any) -> tuple[Ints, pa.Array]:
    repeats = None
    if pa.types.is_dictionary(column.type):
        column = column.unify_dictionaries()
    elif comes_in_runs(column):
        # Exports are sorted by id, and comparing neighbours is much cheaper than hashing.
        runs = _runs(column)
        column, repeats = column.filter(pa.array(runs)), np.diff(np.flatnonzero(runs), append=len(runs))
    encoded = _encoded(column)
    codes, texts = pc.fill_null(encoded.indices.cast(pa.int32()), -1).to_numpy(), tidy(encoded.dictionary)
    untouched = pa.types.is_string(encoded.dictionary.type) and texts.equals(encoded.dictionary)
    used = np.append(_used(codes, len(texts)), encoded.indices.null_count > 0)
    if not (untouched and used[:-1].all() and not used[-1]):
        merged = pa.concat_arrays([texts, pa.array([""], texts.type)]).filter(used).dictionary_encode()
        codes, texts = merged.indices.to_numpy()[np.cumsum(used) - 1].take(codes), merged.dictionary
    return (codes if repeats is None else np.repeat(codes, repeats)), texts


def _encoded(column: Any) -> Any:
    if pa.types.is_string(column.type) and not column.null_count:
        # Texts that rise throughout, in the order of words or of numbers, are already distinct.
        texts = column.combine_chunks()
        rises, growth = as_flags(pc.greater(texts[1:], texts[:-1])), np.diff(pc.binary_length(texts))
        if rises.all() or ((growth > 0) | (rises & (growth == 0))).all():
            return pa.DictionaryArray.from_arrays(np.arange(len(texts), dtype=np.int32), texts, safe=False)
    return pc.dictionary_encode(column).combine_chunks()


def comes_in_runs(column: Any) -> bool:
    return not pa.types.is_dictionary(column.type) and bool(_runs(column.slice(0, 5000)).mean() < 0.5)


def _runs(column: Any) -> Flags:
    """True where a cell differs from the one above."""
    return np.append(True, ~as_flags(pc.equal(column[1:], column[:-1])))


def tidy(values: Any) -> Any:
    """As text, without outer spaces or a spreadsheet's ="…" wrapper; null becomes empty."""
    if pa.types.is_floating(values.type):
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**63))
        digits = pc.if_else(whole, values, 0).cast(pa.int64(), safe=False).cast(pa.string())
        values = pc.if_else(whole, digits, pc.if_else(pc.is_nan(values), "", values.cast(pa.string())))
    texts = pc.utf8_trim(pc.fill_null(values.cast(pa.string()), ""), " \t\r\n\xa0\u202f\u200b\ufeff\u3000\x1a")
    if pc.any(pc.starts_with(texts, '="')).as_py():
        texts = pc.replace_substring_regex(texts, '^="(.*)"$', r"\1")
    return texts


def as_flags(values: Any) -> Flags:
    values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    return np.asarray(pc.fill_null(values, False), bool)


def is_missing(texts: Any) -> Flags:
    return as_flags(pc.is_in(pc.utf8_lower(texts), pa.array(sorted(MISSING))))


def concatenate(tables: Sequence[Table]) -> Table:
    """Several files of one form as one table."""
    if len(tables) == 1:
        return tables[0]
    parts = [table.cells for table in tables]
    if any(part.schema != parts[0].schema for part in parts):
        parts = [pa.table({key: tidy(part[key]) for key in part.column_names}) for part in parts]
    return replace(
        tables[0],
        cells=pa.concat_tables(parts, promote_options="default"),
        headers={key: header for table in reversed(tables) for key, header in table.headers.items()},
        rows=np.concatenate([table.rows for table in tables]),
        files=tuple(table.files[0] for table in tables),
        file_of=np.repeat(np.arange(len(tables), dtype=np.int32), [len(table) for table in tables]),
        semicolons=any(table.semicolons for table in tables),
    )
