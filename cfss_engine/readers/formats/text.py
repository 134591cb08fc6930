"""Decoding, in the one place that every text format goes through."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from cfss_engine.base import safe_warnings
from cfss_engine.errors import InputError
from cfss_engine.readers.context import Context
from cfss_engine.readers.sources import Source

BLOCK_SIZE = 4_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Western text has lone accents. Runs of them, or the bytes that 1252 lacks, mean another code page.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{4}|[\udc81\udc8d\udc8f\udc90\udc9d]")


@contextmanager
def open_text(source: Source, context: Context) -> Iterator[TextIO]:
    """Bytes that are not UTF-8 come through as surrogates."""
    encoding = _encoding(source.read(400), context.options.encoding)
    errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
    with source.open() as stream, io.TextIOWrapper(stream, encoding, errors) as text:
        yield text


def blocks(source: Source, context: Context, size: int = BLOCK_SIZE) -> Iterator[bytes]:
    """The file as UTF-8 with LF line ends, in pieces of whole lines."""
    if _encoding(source.read(400), context.options.encoding) != "utf-8-sig":
        with open_text(source, context) as text:
            while characters := text.read(size) + text.readline():
                yield characters.encode()
        return
    with source.open() as stream:
        stream.read(len(codecs.BOM_UTF8) * source.read(3).startswith(codecs.BOM_UTF8))
        while block := stream.read(size) + stream.readline():
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield block if block.isascii() else _as_utf8(block, source.name, context)


def _as_utf8(block: bytes, file: str, context: Context) -> bytes:
    """Byte by byte, as a file that was edited in two programs can hold both encodings."""
    text = block.decode(errors="surrogateescape")
    try:
        return text.encode()
    except UnicodeEncodeError:
        if _NOT_WESTERN.search(text):
            reason = "The text is neither UTF-8 nor Windows-1252. Save it as UTF-8, or set encoding."
            raise InputError(reason, file=file, field="encoding") from None
        context.caution(safe_warnings.NOT_UTF8)
        return text.translate(_AS_WINDOWS_1252).encode()


def _encoding(head: bytes, chosen: str | None) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if chosen:
        return chosen
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else "utf-8-sig"
