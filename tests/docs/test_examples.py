import json
import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.data import PARIS, ROOT
from tests.support.stack import CFSS, Stack, environment


def test_the_manuals_first_examples_run_as_written(tmp_path):
    def blocks(page, language):
        return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)

    (tmp_path / "examples").symlink_to(ROOT / "examples")
    here = {"cwd": tmp_path, "text": True, "env": environment() | {"PATH": f"{Path(CFSS).parent}:{os.environ['PATH']}"}}
    assert "0.001" in subprocess.check_output([sys.executable, "-c", blocks("docs/library.md", "python")[0]], **here)
    with Stack(tmp_path) as stack:
        readme, application = (
            subprocess.check_output(["sh", "-ec", script.replace(":8000", f":{stack.port}")], **here)
            for script in (blocks("README.md", "sh")[1], blocks("docs/air-quality.md", "sh")[0])
        )
    assert json.dumps(PARIS, separators=(",", ":")) in readme
    planted = re.search("The planted cluster is: (.*)", application)[1].split()
    found = re.findall(r"\((FR\w+)\)", re.search("Sites of rank 1:.*", (tmp_path / "report.html").read_text())[0])
    assert len(set(planted) & set(found)) > 0.8 * len({*planted, *found})
