"""Telling a full disk from other failures to write a file."""

import errno
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from service.errors import UnavailableError

# A disk that cannot take this much counts as full: it would not hold one small scan.
PROBE_BYTES = 256 * 2**10
RETRY_AFTER_SECONDS = 30

logger = logging.getLogger(__name__)


class TemporaryFolderFullError(UnavailableError):
    def __init__(self) -> None:
        detail = (
            "The disk of the service's temporary folder is full, or too small for these data. "
            "Try again later, or ask the operator to make room there or to point TMPDIR at a larger disk."
        )
        super().__init__(detail, retry_after=RETRY_AFTER_SECONDS)


def is_out_of_room(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def is_full(folder: Path) -> bool:
    """Whether the folder's disk is full. This writes a file, because the count of free bytes ignores quotas."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(PROBE_BYTES))  # a compressing file system would store zeros in no space
    except OSError as error:
        return is_out_of_room(error)
    return False


def pin_temporary_folder() -> None:
    """Keep to TMPDIR even when it is full. Python would move on to other folders, which may not be fit for the data."""
    chosen = os.environ.get("TMPDIR")
    if chosen and Path(chosen).is_dir() and os.access(chosen, os.W_OK):
        tempfile.tempdir = chosen


@contextmanager
def writing_temporary_files() -> Iterator[None]:
    """Raise TemporaryFolderFullError if the code inside runs out of room.

    Close the files inside too: closing one writes out its buffer.
    """
    try:
        yield
    except OSError as error:
        # When every folder that Python tries is full from the start, it reports that it found none.
        found_none = isinstance(error, FileNotFoundError) and "temporary directory" in str(error)
        if not (is_out_of_room(error) or found_none):
            raise
        logger.error(
            "The disk of the temporary folder is full. Make room there, or point TMPDIR at a larger disk.",
            extra={"fields": {"folder": tempfile.tempdir}},
        )
        raise TemporaryFolderFullError from None
