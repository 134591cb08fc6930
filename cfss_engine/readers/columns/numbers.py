"""Numbers as people write them: decimal commas, grouped thousands, NA."""

import contextlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Floats
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Table, as_flags, is_missing

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
LARGEST = 1e100


def numbers(table: Table, key: str, context: Context, *, remedy: str = "", never_grouped: bool = False) -> Floats:
    """The column as floats, NaN where missing. Coordinates are `never_grouped` in thousands."""
    values = None if context.options.decimal == "," or table.semicolons else plain_numbers(table, key)
    if values is None:
        values = _spelled_numbers(table, key, context, remedy, never_grouped)
    if (infinite := (values > LARGEST) | (values < -LARGEST)).any():
        raise table.error("{cell} is infinite or too large. Correct it, or leave the cell empty.", infinite, key)
    return values


def plain_numbers(table: Table, key: str) -> Floats | None:
    """The fast path: None unless every cell is a number as a program writes it."""
    column = table.cells[key]
    if not pa.types.is_temporal(column.type) and not pa.types.is_boolean(column.type):
        with contextlib.suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            # A failed cast of a whole column of text is slow.
            column.slice(0, 100).cast(pa.float64(), safe=False)
            return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(), float)
    return None


def _spelled_numbers(table: Table, key: str, context: Context, remedy: str, never_grouped: bool) -> Floats:
    if not pa.types.is_string(table.cells[key].type) and (values := plain_numbers(table, key)) is not None:
        return values
    codes, texts = table.distinct(key)
    missing = is_missing(texts)
    texts = pc.replace_substring(texts, "−", "-")
    texts = pc.replace_substring_regex(texts, "[ \xa0\u202f'’](\\d{3})", r"\1")

    def like(pattern: str) -> Flags:
        return as_flags(pc.match_substring_regex(texts, pattern)) & ~missing

    comma_groups = like(r"^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$")
    point_groups = like(r"^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$")
    comma_either, point_either = comma_groups & like(r"^[^,.]*,\d+$"), point_groups & like(r"^[^,.]*\.\d+$")
    comma_decimal = like(r",\d*([eE].*)?$") & ~comma_groups | point_groups & ~point_either
    point_decimal = like(r"\.\d*([eE].*)?$") & ~point_groups | comma_groups & ~comma_either

    mark = context.options.decimal
    if mark is None and comma_decimal.any() != point_decimal.any():
        mark = "," if comma_decimal.any() else "."
    elif mark is None and not never_grouped:
        # A semicolon file may come from a locale that groups with points, but then some number is short.
        suspect = point_either & table.semicolons & like(r"^[+-]?\d{1,3}$").any()
        doubtful = suspect | comma_either & (not table.semicolons or comma_decimal.any())
        if doubtful.any():
            reason = "{cell} could have a decimal mark or a thousands separator. Set decimal to '.' or ','."
            raise table.error(reason, doubtful[codes], key, "decimal")
    grouped_by_comma = comma_groups & (~comma_either | (mark == "." and not never_grouped))
    grouped_by_point = point_groups & (~point_either | (mark == "," and not never_grouped))
    texts = pc.if_else(grouped_by_comma, pc.replace_substring(texts, ",", ""), texts)
    texts = pc.if_else(grouped_by_point, pc.replace_substring(texts, ".", ""), texts)
    texts = pc.replace_substring(texts, ",", ".")
    if (wrong := (~like(_PLAIN) & ~missing)[codes]).any():
        raise table.error(f"{{cell}} is not a number. {remedy or 'Correct it, or leave the cell empty.'}", wrong, key)
    return np.asarray(pc.if_else(like(_PLAIN), texts, "nan").cast(pa.float64()), float)[codes]
