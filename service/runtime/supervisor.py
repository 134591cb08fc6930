"""Running the service's parts as children: restarted when they die, and never left behind."""

import logging
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from service.errors import CommandError
from service.subprocesses import python_module

# The sweeper's exit code when the worker beside it has stopped consuming.
RESTART_WORKER = 75
GRACE_SECONDS = 25
# A child that dies young is restarted after twice the last pause and a little more. At the longest, we give up.
BACK_OFF_INCREMENT = 0.25
LONGEST_BACK_OFF = 10
TICK_SECONDS = 0.1
DRAINING_TICK_SECONDS = 0.05
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

logger = logging.getLogger(__name__)


@dataclass
class Child:
    """A command that runs in a process group of its own. If it `stops_last`, it runs on while the others drain."""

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
        # The tether is a shell in the child's group that waits on a pipe from us, and then kills the group.
        # The pipe closes however the supervisor ends, SIGKILL included, so no child is left behind.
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


def worker_children(processes: int) -> list[Child]:
    name = f"{socket.gethostname()}-{os.getpid()}-{os.urandom(2).hex()}"
    return [
        Child("worker", python_module("worker.app", name, processes)),
        Child("sweeper", python_module("worker.sweeper", name, processes)),
    ]


def supervise(children: list[Child], settings: Mapping[str, str], on_tick: Callable[[], None] = lambda: None) -> None:
    """Run until SIGINT, SIGTERM or SIGHUP, then drain. A second signal cuts the draining short."""
    environment = {
        **os.environ,
        # Parallelism comes from processes, and a BLAS thread pool does not survive a fork.
        **dict.fromkeys(_THREAD_LIMITS, "1"),
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
        **settings,
    }
    signals = _collect_signals()
    try:
        while not signals:
            for child in children:
                _keep_running(child, children, environment)
            on_tick()
            time.sleep(TICK_SECONDS)
        _drain([child for child in children if not child.stops_last], signals)
        _drain([child for child in children if child.stops_last], signals)
    finally:
        for child in children:
            child.kill()


def _collect_signals() -> list[int]:
    """A list to which each signal to stop is added as it arrives."""
    signals: list[int] = []
    stopping = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        stopping.append(signal.SIGHUP)
    for number in stopping:
        signal.signal(number, lambda received, _: signals.append(received))
    return signals


def _drain(children: list[Child], signals: list[int]) -> None:
    """Ask the children to stop, and wait until they have, their time is up, or a second signal comes."""
    for child in children:
        child.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    while any(child.exit_code is None for child in children):
        if len(signals) > 1 or time.monotonic() >= deadline:
            return
        time.sleep(DRAINING_TICK_SECONDS)


def _keep_running(child: Child, children: list[Child], environment: Mapping[str, str]) -> None:
    """Start a child whose time has come; or, if it has ended, clear it away and set the time of its next start."""
    if not child.processes:
        if time.monotonic() >= child.start_at:
            child.start(environment)
        return
    code = child.exit_code
    if code is None:
        return
    logger.error("A child ended, and will be restarted.", extra={"fields": {"child": child.name, "exit_code": code}})
    short_lived = time.monotonic() - child.start_at < LONGEST_BACK_OFF
    child.back_off = min(2 * child.back_off + BACK_OFF_INCREMENT, LONGEST_BACK_OFF) if short_lived else 0
    if child.back_off == LONGEST_BACK_OFF:
        raise CommandError(f"The {child.name} keeps failing as it starts. The log above has the cause.")
    child.start_at = time.monotonic() + child.back_off
    for other in children:
        if other is child or (code == RESTART_WORKER and other.name == "worker"):
            other.kill()
