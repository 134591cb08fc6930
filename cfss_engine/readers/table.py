"""The one table that every file format becomes, and that every layout reads."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.arrays import Flags, Ints
from cfss_engine.errors import InputError, quote, quote_some
from cfss_engine.names import squeeze
from cfss_engine.readers.forms import Form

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
        return Labels(codes[self.codes], kept)

    def take(self, rows: Ints | Flags) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def present(self) -> "Labels":
        used = np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:] > 0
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
        """The column as codes into its distinct texts, trimmed. Work on those is done once for each."""
        column = self.cells[key]
        if pa.types.is_dictionary(column.type):
            column = column.unify_dictionaries()
        encoded = pc.dictionary_encode(column).combine_chunks()
        texts = tidy(encoded.dictionary)
        codes = pc.fill_null(encoded.indices.cast(pa.int32()), len(texts)).to_numpy()
        if encoded.indices.null_count:
            texts = pa.concat_arrays([texts, pa.array([""], texts.type)])
        merged = pc.dictionary_encode(texts)
        return (codes if len(merged.dictionary) == len(texts) else merged.indices.to_numpy()[codes]), merged.dictionary

    def labels(self, key: str, *, verbatim: bool = False) -> Labels:
        """Names or categories, sorted. In a `verbatim` column of ids, NA is an id like any other."""
        if key not in self:
            return Labels(np.full(len(self), -1, np.int32), [])
        codes, texts = self.distinct(key)
        names = [unicodedata.normalize("NFC", text).replace("\xa0", " ") for text in texts.to_pylist()]
        missing = {""} if verbatim else MISSING
        labels = Labels(codes, names).mapped([None if name.casefold() in missing else name for name in names])
        if unfit := {name for name in labels.names if len(name) > LONGEST_LABEL or "\0" in name}:
            reason = f"{{cell}} is over {LONGEST_LABEL} characters long or holds a NUL. Shorten or clean it."
            if (rows := labels.among(unfit)).any():
                raise self.error(reason, rows, key)
        return labels.present()

    def require(self, key: str, missing: Flags, remedy: str = "") -> None:
        if missing.any():
            raise self.error(f"The value is missing. Fill it in or remove the row{remedy}.", missing, key)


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
