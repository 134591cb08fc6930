"""Large or compressed uploads are read in a process of their own.

That keeps the API answering, gives the memory back afterwards, and lets time and memory be capped.
Files travel as descriptors of unnamed temporary files, so no upload can be left on disk.
"""

import errno
import json
import mmap
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.readers.sources import GZIP, ZIP
from service.disk import is_out_of_room
from service.errors import ServiceError, input_problem
from service.logs import configure_logging
from service.runtime.supervisor import python_module
from service.scans.models import ScanRequest
from service.settings import Settings
from service.uploads.intake import Intake, Order, take_in

SMALL_BYTES = 4 * 2**20
# The reading process's exit code when the temporary folder has no room for what it has read.
NO_ROOM = 74


def is_small(files: Sequence[IO[bytes]]) -> bool:
    compressed = any(_contents(file, 4).startswith((GZIP, ZIP, b"PAR1")) for file in files)
    return not compressed and sum(file.seek(0, os.SEEK_END) for file in files) <= SMALL_BYTES


def read_files(order: Order, files: Sequence[IO[bytes]], settings: Settings) -> Intake:
    """Call this inside `writing_temporary_files`, which names a full temporary folder."""
    if is_small(files):
        return take_in(order, [_contents(file) for file in files])
    with tempfile.TemporaryFile() as job, tempfile.TemporaryFile() as outcome:
        descriptors = [file.fileno() for file in files]
        for file in files:
            file.flush()
        job.write(json.dumps([order.model_dump(mode="json"), descriptors]).encode())
        job.seek(0)
        with subprocess.Popen(python_module(__name__), stdin=job, stdout=outcome, pass_fds=descriptors) as child:
            try:
                _watch(child, settings)
            finally:
                child.kill()
        if child.returncode == NO_ROOM:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if child.returncode:
            raise ServiceError(422, "The data could not be read. Check that the files are whole, or send them as CSV.")
        outcome.seek(0)
        header = json.loads(outcome.readline())
        if refusal := header.get("problem"):
            raise ServiceError(refusal.pop("status"), refusal.pop("detail"), **refusal)
        data = outcome.read()
    return Intake(Dataset.from_bytes(data) if data else None, header["request"] and ScanRequest(**header["request"]))


def _contents(file: IO[bytes], size: int = -1) -> bytes:
    file.seek(0)
    return file.read(size)


def _watch(child: "subprocess.Popen[bytes]", settings: Settings) -> None:
    deadline = time.monotonic() + settings.max_reading_seconds
    while child.poll() is None:
        if time.monotonic() > deadline:
            limit = f"{settings.max_reading_seconds:g} seconds (max_reading_seconds)"
        elif _resident_bytes(child.pid) > settings.max_memory_bytes:
            limit = f"{settings.max_memory_bytes:,} bytes of memory (max_memory_bytes)"
        else:
            time.sleep(0.02)
            continue
        raise ServiceError(413, f"Reading the data takes more than {limit}. Send less, or send it as CSV.")


def _resident_bytes(pid: int) -> int:
    """0 where there is no /proc."""
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * mmap.PAGESIZE
    return 0


def _serve_parent(outcome: IO[bytes]) -> None:
    order, descriptors = json.load(sys.stdin)
    contents = []
    for descriptor in descriptors:
        with os.fdopen(descriptor, "rb") as file:
            contents.append(_contents(file))
    try:
        intake = take_in(Order(**order), contents)
    except (InputError, ServiceError) as error:
        refusal = error.problem if isinstance(error, ServiceError) else input_problem(error)
        outcome.write(_line({"problem": refusal.model_dump(exclude={"title"})}))
        return
    outcome.write(_line({"request": intake.request and intake.request.model_dump(mode="json")}))
    outcome.write(intake.dataset.to_bytes() if intake.dataset else b"")


def _line(header: dict[str, object]) -> bytes:
    return json.dumps(header).encode() + b"\n"


if __name__ == "__main__":
    configure_logging("WARNING")
    try:
        # Not sys.stdout itself: under PYTHONUNBUFFERED, that writes what fits and raises nothing.
        with os.fdopen(sys.stdout.fileno(), "wb", closefd=False) as output:
            _serve_parent(output)
    except OSError as error:
        if is_out_of_room(error):
            sys.exit(NO_ROOM)
        raise
