"""Upload files, scan them and print the clusters, retrying safely.

    python examples/client.py http://127.0.0.1:8000 export.zip

Needs only httpx. The key, if the service has keys, comes from CFSS_API_KEY.
"""

import os
import random
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import httpx


class RefusedError(Exception):
    """The service said why; sending the same request again would not help."""


class Client:
    def __init__(self, url: str, key: str | None = None, patience: float = 600) -> None:
        self.http = httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"} if key else {}, timeout=300)
        self.patience = patience

    def request(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        # Every retry carries the same key, so an answer that was lost cannot make a second dataset or scan.
        headers = {"Idempotency-Key": str(uuid.uuid4())} if method == "POST" else {}
        deadline, wait = time.monotonic() + self.patience, 0.25
        while time.monotonic() < deadline:
            try:
                response = self.http.request(method, path, headers=headers, **arguments)
            except httpx.TransportError:
                asked = ""
            else:
                if response.is_success:
                    return response
                if response.status_code < 500 and response.status_code != 429:
                    raise RefusedError(response.json()["detail"])
                asked = response.headers.get("Retry-After", "")
            time.sleep(int(asked) if asked.isdecimal() else wait * random.uniform(1, 1.5))
            wait = min(2 * wait, 30)
        raise TimeoutError(f"{method} {path} kept failing for {self.patience:g} seconds.")

    def upload(self, files: list[Path], **reading: str) -> str:
        """A sites table may be one of the files."""
        parts = [("file", (file.name, file.read_bytes())) for file in files]
        return str(self.request("POST", "/v1/datasets", files=parts, data=reading).json()["id"])

    def scan(self, dataset_id: str, progress: Callable[[int, int], None] | None = None, **options: Any) -> str:
        """The path of the scan, once it has ended."""
        status = self.request("POST", "/v1/scans", json={"dataset_id": dataset_id, "options": options}).json()
        path = f"/v1/scans/{status['id']}"
        while status["status"] in ("queued", "running"):
            status = self.request("GET", path, params={"wait": 0.05 if progress else 30}).json()
            if progress:
                progress(status["progress"]["done"], status["progress"]["total"])
        return path


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    client = Client(sys.argv[1], os.environ.get("CFSS_API_KEY"))
    try:
        scan = client.scan(client.upload([Path(name) for name in sys.argv[2:]]))
        result = client.request("GET", f"{scan}/result").json()
    except RefusedError as refusal:
        sys.exit(str(refusal))
    for cluster in result["clusters"]:
        print(f"p = {cluster['p_value']:.3f}  {' '.join(cluster['sites'])}")
