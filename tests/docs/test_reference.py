import json

from cfss_engine import ReadingOptions, ScanOptions
from service.settings import Settings
from tests.support.data import ROOT

SPEC = ROOT / "openapi" / "openapi.json"


def test_the_manual_names_every_option_setting_and_route():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    names = [
        *ScanOptions.model_fields,
        *ReadingOptions.model_fields,
        *(f"CFSS_{name.upper()}" for name in Settings.model_fields),
    ]
    assert [name for name in names if f"`{name}`" not in manual] == []
    assert [path for path in json.loads(SPEC.read_text())["paths"] if f" {path}" not in manual] == []
