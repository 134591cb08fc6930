"""`make floors` runs tests on requirements-floors.lock, which proves something only if that holds the floors."""

import re
import tomllib

from packaging.requirements import Requirement
from packaging.version import Version

from tests.support.data import ROOT


def test_the_lock_of_floors_pins_every_dependency_at_its_floor():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    floors = {
        requirement.name: [Version(bound.version) for bound in requirement.specifier if bound.operator == ">="]
        for requirement in map(Requirement, dependencies)
    }
    lock = (ROOT / "requirements-floors.lock").read_text()
    pinned = dict(re.findall(r"^([\w-]+)==(\S+)", lock, re.MULTILINE))
    assert floors == {name: [Version(pinned[name])] for name in floors}, "run `make lock`"
