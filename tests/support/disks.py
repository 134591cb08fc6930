"""A small disk that really fills up: a tmpfs in a mount namespace of its own, which needs no privilege."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.servers import unavailable


class SmallDisk:
    """Commands run under `inside` see it at `mount_point`. Other processes of its user see it at `path`."""

    def __init__(self, megabytes, user=None, within=None):
        """Commands inside a disk that is made `within` another see both."""
        self.megabytes = megabytes
        self.user = user
        self.outer = within.inside if within else []

    def __enter__(self):
        if not (shutil.which("unshare") and shutil.which("nsenter")):
            unavailable("unshare")
        self.mount_point = Path(tempfile.mkdtemp(prefix="cfss-disk-"))
        if self.user:
            shutil.chown(self.mount_point, self.user)
        script = f'mount -t tmpfs -o size={self.megabytes}m,mode=700 tmpfs "$0" && echo mounted && read -r _'
        self.holder = subprocess.Popen(
            [*self.outer, "unshare", "-rm", "sh", "-c", script, self.mount_point],
            user=self.user,
            cwd="/",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not self.holder.stdout.readline():
            self.__exit__()
            unavailable("A mount namespace")
        self.path = Path(f"/proc/{self.holder.pid}/root{self.mount_point}")
        self.inside = ["nsenter", "--target", str(self.holder.pid), "--user", "--mount", "--preserve-credentials"]
        return self

    def __exit__(self, *_):
        self.holder.communicate()
        self.mount_point.rmdir()

    @contextmanager
    def full(self, leaving=0):
        """Take all the room but `leaving` bytes, and give it back afterwards."""
        ballast = self.path / "ballast"
        as_its_user = {"user": self.user, "cwd": "/", "capture_output": True}
        filling = subprocess.run(["dd", "if=/dev/zero", f"of={ballast}", "bs=1M", "count=1000"], **as_its_user)
        try:
            assert shutil.disk_usage(self.path).free < 2**20, filling.stderr
            os.truncate(ballast, ballast.stat().st_size - leaving)
            yield
        finally:
            ballast.unlink()
