"""The reference pages keep up with the code."""

import inspect
import json
import re

import pytest
import yaml

import cfss_engine
from cfss_engine import ReadingOptions, ScanOptions, ScanResult
from manual.markdown import prose
from manual.pages import FOLDER, generated_pages
from service.settings import Settings
from tests.support.data import ROOT

SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text())


def missing_from(page, names):
    text = (FOLDER / page).read_text()
    return [name for name in names if not re.search(f"`{re.escape(name)}[`(]", text)]


def test_the_generated_pages_are_fresh():
    for name, text in generated_pages().items():
        assert (FOLDER / name).read_text() == text, "run `make reference`"


def test_the_manual_names_every_option_setting_and_route():
    routes = [f"{method.upper()} {path}" for path, methods in SPEC["paths"].items() for method in methods]
    assert missing_from("options.md", [*ScanOptions.model_fields, *ReadingOptions.model_fields]) == []
    assert missing_from("settings.md", [f"CFSS_{name.upper()}" for name in Settings.model_fields]) == []
    assert missing_from("routes.md", routes) == []


@pytest.mark.parametrize("model", [ScanOptions, ReadingOptions, Settings])
def test_every_option_and_setting_has_a_meaning(model):
    assert [name for name, field in model.model_fields.items() if not field.description] == []


@pytest.mark.parametrize(
    ("page", "schema"),
    [
        *(("results.md", name) for name in ("ResultDocument", "Cluster", "Window", "Profile", "SiteMembership")),
        ("schedules.md", "ScheduleBody"),
    ],
)
def test_the_written_pages_name_every_field(page, schema):
    assert missing_from(page, SPEC["components"]["schemas"][schema]["properties"]) == []


def test_the_python_page_names_everything_public():
    methods = [name for name, member in vars(ScanResult).items() if inspect.isfunction(member)]
    public = [name for name in [*cfss_engine.__all__, *methods] if not name.startswith(("_", "model_"))]
    assert missing_from("python.md", public) == []


def test_a_docstring_cannot_break_a_table():
    assert prose("a|b, *.domain\n  and <c>, but `*`") == r"a\|b, \*.domain and &lt;c>, but `*`"


def test_the_citation_gives_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cfss_engine.__version__
