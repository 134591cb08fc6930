"""Arrays with a JSON header as one string of bytes, for storing. Nothing is pickled, so loading runs no code."""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from cfss_engine.base.arrays import Arrays

# The format of whatever was stored before formats had numbers.
FIRST_FORMAT = 1


class NewerFormatError(ValueError):
    """The bytes were written by a later release."""


def pack(header: Mapping[str, Any], arrays: Mapping[str, Any], *, format: int) -> bytes:
    """`format` is the caller's own number for its layout, to be raised whenever that changes."""
    buffer = io.BytesIO()
    encoded = np.frombuffer(json.dumps({**header, "format": format}).encode(), np.uint8)
    np.savez(buffer, allow_pickle=False, header=encoded, **arrays)
    return buffer.getvalue()


def unpack(data: bytes, *, newest_format: int) -> tuple[dict[str, Any], Arrays]:
    """The header, with its `format`, and the arrays."""
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        arrays = dict(archive)
    header = {"format": FIRST_FORMAT} | json.loads(arrays.pop("header").tobytes())
    if header["format"] > newest_format:
        raise NewerFormatError(f"These arrays are in format {header['format']}; upgrade CFSS to open them.")
    return header, arrays
