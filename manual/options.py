"""The page of scan options and reading options."""

from pydantic import BaseModel

from cfss_engine import ReadingOptions, ScanOptions
from manual.markdown import code, prose, table
from manual.schemas import allowed_values, default_value

_INTRODUCTION = """\
An option has one name everywhere: `max_share` in JSON and Python is `--max-share` on the command line. An unknown
name is refused. In forms and on the command line, write a list as `a,b` and a map as `a=x,b=y`; JSON is accepted
too. The service may set lower [limits](settings.md#limits) than those below."""

_SCAN = """\
These say how a dataset is scanned. [The method](../explanation/method.md) explains what they change."""

_READING = """\
These say how files become a dataset. Most files need none. [Input files](inputs.md) has the rules that they adjust,
with those for [air quality](air-quality-files.md) and [hospital exports](hospital-files.md)."""


def options_page() -> list[str]:
    """The page's paragraphs."""
    return [
        "# Options",
        _INTRODUCTION,
        "## Scan options",
        _SCAN,
        _options_table(ScanOptions),
        "## Reading options",
        _READING,
        _options_table(ReadingOptions),
    ]


def _options_table(model: type[BaseModel]) -> str:
    rows = [
        [code(name), allowed_values(schema), default_value(schema.get("default")), prose(schema["description"])]
        for name, schema in model.model_json_schema()["properties"].items()
    ]
    return table(["Option", "Values", "Default", "Meaning"], rows)
