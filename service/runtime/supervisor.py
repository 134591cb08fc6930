"""Running the service's parts as children: restarted when they die, and never left behind."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from service.errors import ServiceError

# The sweeper's exit code when the worker beside it has stopped consuming.
RESTART_WORKER = 75
GRACE_SECONDS = 25
LONGEST_BACK_OFF = 10

logger = logging.getLogger(__name__)


@dataclass
class Child:
    """A command in a process group of its own. One that `stops_last` outlives the others' draining."""

    name: str
    command: Sequence[str]
    descriptors: Sequence[int] = ()
    stops_last: bool = False
    processes: list["subprocess.Popen[bytes]"] = field(default_factory=list)
    start_at: float = 0
    back_off: float = 0

    def start(self, environment: Mapping[str, str]) -> None:
        self.start_at = time.monotonic()
        main = subprocess.Popen(
            self.command,
            env=environment,
            pass_fds=self.descriptors,
            process_group=0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
        )
        # The pipe closes however the supervisor ends, SIGKILL included, and the group goes with it.
        tether = ["/bin/sh", "-c", "trap '' TERM INT HUP; read -r _; kill -s KILL 0"]
        self.processes = [main, subprocess.Popen(tether, stdin=subprocess.PIPE, process_group=main.pid)]

    @property
    def exit_code(self) -> int | None:
        return self.processes[0].poll() if self.processes else 0

    def terminate(self) -> None:
        if self.processes:
            self.processes[0].terminate()

    def kill(self) -> None:
        if self.processes:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.processes[0].pid, signal.SIGKILL)
        for process in self.processes:
            process.communicate()
        self.processes = []


def python_module(name: str, *arguments: object) -> list[str]:
    # -P keeps a folder called service or worker in the user's directory from being imported instead of ours.
    return [sys.executable, "-P", "-m", name, *map(str, arguments)]


def worker_children(processes: int) -> list[Child]:
    name = f"{socket.gethostname()}-{os.getpid()}-{os.urandom(2).hex()}"
    return [
        Child("worker", python_module("worker.app", name, processes)),
        Child("sweeper", python_module("worker.sweeper", name, processes)),
    ]


def supervise(children: list[Child], settings: Mapping[str, str], on_tick: Callable[[], None] = lambda: None) -> None:
    """Run until SIGINT, SIGTERM or SIGHUP, then drain. A second signal cuts the draining short."""
    # Parallelism comes from processes, and a BLAS thread pool does not survive a fork.
    threads = dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
    )
    environment = {
        **os.environ,
        **threads,
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
        **settings,
    }
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respects nohup
            signal.signal(number, lambda received, _: signals.append(received))
    try:
        while not signals:
            for child in children:
                _keep_running(child, children, environment)
            on_tick()
            time.sleep(0.1)
        for last in (False, True):
            stopping = [child for child in children if child.stops_last == last]
            for child in stopping:
                child.terminate()
            deadline = time.monotonic() + GRACE_SECONDS
            while len(signals) < 2 and time.monotonic() < deadline and any(c.exit_code is None for c in stopping):
                time.sleep(0.05)
    finally:
        for child in children:
            child.kill()


def _keep_running(child: Child, children: list[Child], environment: Mapping[str, str]) -> None:
    if not child.processes and time.monotonic() >= child.start_at:
        child.start(environment)
    elif child.processes and (code := child.exit_code) is not None:
        logger.error(
            "A child ended, and will be restarted.", extra={"fields": {"child": child.name, "exit_code": code}}
        )
        short_lived = time.monotonic() - child.start_at < LONGEST_BACK_OFF
        child.back_off = min(2 * child.back_off + 0.25, LONGEST_BACK_OFF) if short_lived else 0
        if child.back_off == LONGEST_BACK_OFF:
            raise ServiceError(500, f"The {child.name} keeps failing as it starts. The log above has the cause.")
        child.start_at = time.monotonic() + child.back_off
        for ended in children:
            if ended is child or (code == RESTART_WORKER and ended.name == "worker"):
                ended.kill()
