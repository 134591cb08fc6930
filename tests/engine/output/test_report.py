import html
import json
import re
import shlex

import pytest

from cfss_engine import scan
from cfss_engine.simulation.geodair import geodair_export
from tests.support.browser import opened
from tests.support.data import EXAMPLE, case_files, file, small_world
from tests.support.stack import cfss

NASTY = ["<b>x</b>", "=1+1", "$a$", "</title><script>alert(1)</script>", "{{ 7*7 }}", r"\frac{&amp;"]


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_needs_nothing_and_keeps_names_as_text(tmp_path, width):
    events, sites = small_world(0, sites=6, geographic=True)
    names = {"site": dict(zip(sites["site"], NASTY, strict=True)), "state": dict(zip("abc", NASTY, strict=False))}
    result = scan(events.replace(names), sites.replace(names), alpha=0.9999, seed=0, method="combined")
    (tmp_path / "report.html").write_text(result.to_html())
    with opened((tmp_path / "report.html").as_uri(), width) as (page, errors, requests):
        assert sorted(set(page.locator("svg title").all_text_contents())) == sorted(NASTY)
        assert page.locator("p.legend > span").all_text_contents() == sorted(NASTY[:3])
        assert page.locator("script, td b:text-is('x')").count() == 0
        assert page.locator("svg").count() >= 8
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (errors, requests) == ([], [])


def test_it_leads_with_the_finding_or_with_there_being_none():
    found, nothing = scan(*EXAMPLE, seed=1).to_html(), scan(*case_files("grid-null"), seed=1).to_html()
    assert "<h1>A significant cluster of 8 sites was found (p = 0.001).</h1>" in found
    assert "<title>Paris (75)</title>" in found
    assert " km</text>" in found
    assert "<h1>No significant cluster was found" in nothing
    assert "km" not in re.sub(r"<svg.*?</svg>", "", nothing, flags=re.DOTALL)


def test_dates_bands_and_a_command_that_repeats_the_scan(tmp_path):
    export, _ = geodair_export(seed=0)
    (tmp_path / "export.csv").write_bytes(export)
    result = scan(file(export), bbox="-5,42,9,51", strata="station_type", max_radius=300, day_first=False)
    page = result.to_html()
    assert all(f">{month}</text>" in page for month in ("Feb", "Mar"))
    assert re.findall(r"</span>(good|average|degraded|bad)</span>", page) == ["good", "average", "degraded", "bad"]
    options = shlex.split(html.unescape(re.search(r"\[--sites FILE\] (.*)</pre>", page)[1]))
    assert json.loads(cfss("scan", tmp_path / "export.csv", "--json", *options).stdout) == result.model_dump(
        mode="json"
    )
