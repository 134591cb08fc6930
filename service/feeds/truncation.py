"""Noticing a CSV that was cut short. The other formats show that by themselves, as they no longer parse."""

import csv

from service.feeds.feed import FeedError

# How gzip, zip, Parquet and JSON begin.
_OTHER_FORMATS = (b"\x1f\x8b", b"PK", b"PAR1", b"[", b"{")
_SIGNATURE_BYTES = 100
_HEAD_BYTES = 1000
_TAIL_BYTES = 20_000
# A header and two rows, of which the first shows how wide the second should be.
_FEWEST_LINES = 3
_DELIMITERS = ",;\t|"


def ends_within_a_line(data: bytes) -> bool:
    """Whether this is delimited text of several lines, of which the last has no line break."""
    return b"\n" in data and _is_delimited_text(data) and not data.endswith(b"\n")


def check_last_line(data: bytes) -> None:
    """Raise FeedError if the last row has no line break, and fewer cells than the row before.

    The readers would take it for a row whose last cells are empty.
    """
    lines = data[-_TAIL_BYTES:].split(b"\n")
    if len(lines) < _FEWEST_LINES or not lines[-1].strip() or not _is_delimited_text(data):
        return
    previous, last = (line.decode("latin-1").replace("\r", "") for line in lines[-2:])
    delimiter = max(_DELIMITERS, key=previous.count)
    if _count_cells(last, delimiter) < _count_cells(previous, delimiter):
        raise FeedError("The feed is truncated: its last row is cut short.", transient=True)


def _count_cells(line: str, delimiter: str) -> int:
    return len(next(csv.reader([line], delimiter=delimiter), []))


def _is_delimited_text(data: bytes) -> bool:
    is_binary = b"\0" in data[:_HEAD_BYTES]
    return not is_binary and not data[:_SIGNATURE_BYTES].lstrip().startswith(_OTHER_FORMATS)
