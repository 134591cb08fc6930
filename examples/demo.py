"""`make demo`: start the service, scan the paper's first scenario over HTTP, write the report, and stop."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from client import Client
from rich.progress import Progress

HERE = Path(__file__).parent
REPORT = Path("out") / "report.html"


def wait_until_ready(service: "subprocess.Popen[str]") -> str:
    for line in service.stdout or ():
        if ready := re.match(r"CFSS is ready at (\S+)", line):
            return ready[1]
        print(line, end="", flush=True)
    sys.exit("The service did not start.")


def demonstrate(client: Client) -> None:
    print("Posting examples/events.csv: 940 simulated people in 94 départements, who switch state faster near Paris.")
    dataset = client.upload([HERE / "events.csv", HERE / "sites.csv"])
    with Progress() as bar:
        task = bar.add_task("Permutations")
        scan = client.scan(dataset, lambda done, total: bar.update(task, completed=done, total=total), seed=1)
    cluster = client.request("GET", f"{scan}/result").json()["clusters"][0]
    sites = client.request("GET", f"{scan}/sites").json()["sites"]
    print(f"\nMost likely cluster: {cluster['individuals']} individuals, p = {cluster['p_value']}")
    print(*(f"  {site['site']} {site['name']}" for site in sites if site["in_mlc"]), sep="\n")
    print(cluster["profile"]["sentence"])
    REPORT.parent.mkdir(exist_ok=True)
    REPORT.write_bytes(client.request("GET", f"{scan}/report").content)
    print(f"\nThe report is in {REPORT.resolve()}")


if __name__ == "__main__":
    # The demo must not touch a real database that the shell may be set up for, or go through a proxy.
    os.environ["NO_PROXY"] = "127.0.0.1"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CFSS_")}
    with tempfile.TemporaryDirectory() as folder:
        command = [str(Path(sys.executable).with_name("cfss")), "serve", "--port", "0", "--data-dir", folder]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment | {"CFSS_LOG_LEVEL": "ERROR"}
        ) as service:
            try:
                demonstrate(Client(wait_until_ready(service), patience=30))
            finally:
                service.terminate()
