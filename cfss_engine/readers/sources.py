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

# The bytes with which such files start.
GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"
CHUNK_BYTES = 2**20
MAX_NESTING = 2
MAX_MEMBERS = 100_000
# A small file may compress as well as it likes.
RATIO_APPLIES_FROM = 32 * 2**20
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Source:
    """A file that can be opened any number of times. An `archived` one came out of a zip."""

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
        # Bytes so far, over all the files of one reading.
        self.compressed = 0
        self.expanded = 0

    def unpack(self, source: Source, depth: int = 0) -> Iterator[Source]:
        """The files inside `source`, or itself if it is no archive. `depth` counts the archives around it."""
        magic = source.read(len(ZIP))
        if not magic.startswith((GZIP, ZIP)):
            yield source
            return
        if depth == 0:
            with source.open() as stream:
                self.compressed += stream.seek(0, io.SEEK_END)
        try:
            inner = self._expand_zip(source) if magic == ZIP else self._expand_gzip(source, outermost=depth == 0)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                "The archive is damaged, cut short or encrypted. Make it again without a password.", file=source.name
            ) from None
        if inner is None:
            yield source
            return
        if depth == MAX_NESTING:
            raise InputError("Archives are nested too deeply. Send the files themselves.", file=source.name)
        for member in inner:
            yield from self.unpack(member, depth + 1)

    def _expand_gzip(self, source: Source, *, outermost: bool) -> list[Source]:
        """The one file inside. The ratio is taken on what has been read so far, so a bomb is caught near its start."""
        with source.open() as stream:
            size = stream.seek(0, io.SEEK_END) if outermost else 0
            stream.seek(0)
            with gzip.open(stream) as expanded:
                while chunk := expanded.read(CHUNK_BYTES):
                    self._count(len(chunk), source.name, unread=max(size - stream.tell(), 0))
        return [Source(source.name, partial(_gunzip, source), source.archived)]

    def _expand_zip(self, source: Source) -> list[Source] | None:
        """The files inside; or None for a workbook, which is checked like any zip but read whole."""
        archive = zipfile.ZipFile(io.BytesIO(source.read()))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        if len(members) > MAX_MEMBERS:
            raise TooLargeError(f"The archive has over {MAX_MEMBERS:,} files. Join them.", file=source.name)
        is_workbook = "xl/workbook.xml" in archive.namelist()
        members = [member for member in members if not member.is_dir()]
        if not is_workbook:
            members = [member for member in members if not _is_litter(member.filename)]
        # A member that is longer than it declares fails its checksum below.
        self._count(sum(member.file_size for member in members), source.name)
        for member in members:
            with archive.open(member) as stream:
                while stream.read(CHUNK_BYTES):
                    pass
        if is_workbook:
            return None
        return [
            Source(f"{source.name}/{member.filename}", partial(archive.open, member), archived=True)
            for member in members
        ]

    def _count(self, expanded: int, archive: str, *, unread: int = 0) -> None:
        """Add `expanded` bytes to the total, and refuse if it passes a limit. `unread` bytes have yet to expand."""
        limits = self.limits
        self.expanded += expanded
        if self.expanded > limits.decompressed_bytes:
            limit = f"{limits.decompressed_bytes:,} bytes (max_decompressed_bytes)"
        elif self.expanded > max(limits.compression_ratio * (self.compressed - unread), RATIO_APPLIES_FROM):
            limit = f"{limits.compression_ratio:,} times its size (max_compression_ratio)"
        else:
            return
        raise TooLargeError(f"The upload expands to more than {limit}. Send less data.", file=archive)


@contextmanager
def _gunzip(source: Source) -> Iterator[IO[bytes]]:
    with source.open() as stream, gzip.open(stream) as expanded:
        yield cast("IO[bytes]", expanded)


def _is_litter(name: str) -> bool:
    """Whether this is one of the hidden files that macOS and Office leave in a folder."""
    return any(part.startswith(("__MACOSX", "._", ".DS_Store", "~$")) for part in PurePosixPath(name).parts)
