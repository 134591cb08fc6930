"""Scans with `recent` on real workers."""

import numpy as np
import pytest

import cfss_engine
from tests.support.cohort import as_csv
from tests.support.watching import nearest, network, readings

READING = {"bands": "0.5,1.5", "labels": "low,middle,high"}


@pytest.mark.parametrize("options", [{"toward": "worse"}, {"toward": "high", "suppress_below": 11}], ids=str)
def test_the_service_gives_the_librarys_result(api, options):
    levels, homes, sites = network(0, days=120, missing=0.1, each=12)
    region = nearest(sites, 3)
    levels[np.isin(homes, region), -5:] = 2
    rows = readings(levels, homes)
    sites = sites.round(3)
    expected = cfss_engine.scan(cfss_engine.read(rows, sites, **READING), recent=7, seed=1, **options)
    scan = api.submit(api.dataset(as_csv(rows), sites=as_csv(sites), **READING), recent=7, seed=1, **options)
    assert api.result(scan) == expected.model_dump(mode="json")
    assert list(expected.clusters[0].sites) == region
    assert api.get(f"{scan}/sites?format=geojson").text == expected.to_geojson()
    assert expected.clusters[0].episode.sentence in api.get(f"{scan}/report").text


def test_a_short_baseline_is_refused_before_it_is_queued(api):
    levels, homes, sites = network(0, days=20)
    dataset = api.dataset(as_csv(readings(levels, homes)), sites=as_csv(sites), **READING)
    response = api.post("/v1/scans", json={"dataset_id": dataset, "options": {"recent": 7, "toward": "worse"}})
    assert response.status_code == 422
    assert "at least 27 steps" in response.text
