"""Real nginx and PgBouncer, on free loopback ports."""

import os
import shutil
import socket
import subprocess

from tests.support.servers import Server, unavailable, until


def installed(name):
    """Debian puts these in /usr/sbin, which is not on every user's PATH."""
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or unavailable(name)


class Proxy(Server):
    def run(self, *command, **options):
        self.process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL, **options)
        until(lambda: socket.create_connection(("127.0.0.1", self.port)).close() is None, ignoring=OSError)

    def crash(self):
        self.process.kill()
        self.process.wait()


class Nginx(Proxy):
    """One `server` with the given `location` blocks."""

    def __init__(self, locations):
        self.binary = installed("nginx")
        self.locations = locations

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def start(self):
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
            f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{self.port}; {self.locations} }} }}"
        )
        self.run(self.binary, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr")


class PgBouncer(Proxy):
    """In front of every database of a Postgres. Whatever is not given keeps PgBouncer's default."""

    def __init__(self, postgres, **settings):
        self.binary = installed("pgbouncer")
        self.postgres = postgres
        self.settings = settings

    def start(self):
        settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "trust",
            "auth_file": "users.txt",
            **self.settings,
        }
        lines = ["[databases]", f"* = host=127.0.0.1 port={self.postgres.port}", "[pgbouncer]"]
        lines += [f"{name} = {value}" for name, value in settings.items()]
        (self.folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        (self.folder / "users.txt").write_text('"cfss" ""\n')
        user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        if user:
            shutil.chown(self.folder, user)
        self.run(self.binary, "pgbouncer.ini", user=user)

    def new_database(self):
        return self.postgres.new_database().replace(f":{self.postgres.port}/", f":{self.port}/")
