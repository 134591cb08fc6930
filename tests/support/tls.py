"""A real Redis that speaks TLS, with a certificate from a private CA."""

import shutil
import subprocess

import redis

from tests.support.servers import Redis, free_port, unavailable, until


class TlsRedis(Redis):
    """Its certificate names `localhost`, and not 127.0.0.1. `port` is without TLS, for the tests' own commands."""

    def __init__(self):
        for tool in ("redis-server", "openssl"):
            if shutil.which(tool) is None:
                unavailable(tool)

    def start(self):
        self.tls_port = free_port()
        self.authority = self.folder / "ca.crt"
        self._issue("ca", "keyUsage=critical,keyCertSign")
        leaf = ("subjectAltName=DNS:localhost", "basicConstraints=CA:FALSE")
        self._issue("server", *leaf, signer=("-CA", "ca.crt", "-CAkey", "ca.key"))
        options = ["--port", str(self.port), "--bind", "127.0.0.1", "--save", "", "--tls-port", str(self.tls_port)]
        options += ["--tls-cert-file", "server.crt", "--tls-key-file", "server.key", "--tls-auth-clients", "no"]
        self.process = subprocess.Popen(["redis-server", *options], cwd=self.folder, stdout=subprocess.DEVNULL)
        until(lambda: self.command("PING"), ignoring=redis.ConnectionError)

    def url(self, host="localhost", query=""):
        return f"rediss://{host}:{self.tls_port}/0{query}"

    def new_database(self):
        return self.url(query=f"?ssl_ca_certs={self.authority}")

    def _issue(self, name, *extensions, signer=()):
        command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        command += ["-subj", f"/CN=CFSS test {name}", "-keyout", f"{name}.key", "-out", f"{name}.crt", *signer]
        for extension in extensions:
            command += ["-addext", extension]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
