"""Files as streams, taken out of gzip and zip within stated limits."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from cfss_engine.errors import InputError, TooLargeError
from cfss_engine.readers.context import ReadingLimits

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
MAX_NESTING = 2
MAX_MEMBERS = 100_000
# A small file may compress as well as it likes.
RATIO_APPLIES_FROM = 32 * 2**20
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Source:
    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    archived: bool = False

    @classmethod
    def of_path(cls, path: Path, name: str | None = None) -> "Source":
        try:
            if not path.is_file():  # a pipe can be read only once
                return cls.of_bytes(name or str(path), path.read_bytes())
            path.open("rb").close()
        except OSError as error:
            raise InputError(f"The file cannot be opened: {error.strerror}. Check its path.", file=str(path)) from None
        return cls(name or str(path), lambda: path.open("rb"))

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "Source":
        return cls(name, partial(io.BytesIO, data))

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)


class Unpacker:
    """Expands archives. Each is first run through, keeping nothing, so a bomb costs no memory."""

    def __init__(self, limits: ReadingLimits) -> None:
        self.limits = limits
        self.compressed = 0
        self.expanded = 0

    def unpack(self, source: Source, depth: int = 0) -> Iterator[Source]:
        magic = source.read(4)
        if not magic.startswith((GZIP, ZIP)):
            yield source
            return
        if depth == 0:
            with source.open() as stream:
                self.compressed += stream.seek(0, io.SEEK_END)
        try:
            inner, is_workbook = self._expand(source, magic)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                "The archive is damaged, cut short or encrypted. Make it again without a password.", file=source.name
            ) from None
        if is_workbook:
            yield source
            return
        if depth == MAX_NESTING:
            raise InputError("Archives are nested too deeply. Send the files themselves.", file=source.name)
        for member in inner:
            yield from self.unpack(member, depth + 1)

    def _expand(self, source: Source, magic: bytes) -> tuple[list[Source], bool]:
        if magic.startswith(GZIP):
            inner, is_workbook = [Source(source.name, partial(_gunzip, source), source.archived)], False
        else:
            archive = zipfile.ZipFile(io.BytesIO(source.read()))
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            if len(members) > MAX_MEMBERS:
                raise TooLargeError(f"The archive has over {MAX_MEMBERS:,} files. Join them.", file=source.name)
            is_workbook = "xl/workbook.xml" in archive.namelist()
            inner = [
                Source(f"{source.name}/{member.filename}", partial(archive.open, member), archived=True)
                for member in members
                if not member.is_dir() and (is_workbook or not _is_litter(member.filename))
            ]
        for member in inner:
            self._measure(member, source.name)
        return inner, is_workbook

    def _measure(self, member: Source, archive: str) -> None:
        limits = self.limits
        with member.open() as stream:
            while chunk := stream.read(2**20):
                self.expanded += len(chunk)
                if self.expanded > limits.decompressed_bytes:
                    limit = f"{limits.decompressed_bytes:,} bytes (max_decompressed_bytes)"
                elif self.expanded > max(limits.compression_ratio * self.compressed, RATIO_APPLIES_FROM):
                    limit = f"{limits.compression_ratio:,} times its size (max_compression_ratio)"
                else:
                    continue
                raise TooLargeError(f"The upload expands to more than {limit}. Send less data.", file=archive)


@contextmanager
def _gunzip(source: Source) -> Iterator[IO[bytes]]:
    with source.open() as stream, gzip.open(stream) as expanded:
        yield cast("IO[bytes]", expanded)


def _is_litter(name: str) -> bool:
    return any(part.startswith(("__MACOSX", "._", ".DS_Store", "~$")) for part in PurePosixPath(name).parts)
