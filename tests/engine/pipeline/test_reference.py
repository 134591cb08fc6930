import pytest

import cfss_engine
from tests.support.data import OWN_CASES, RAW_FORMS, SHARED_CASES, assert_matches_r, case_files, shared


@pytest.mark.parametrize("case", OWN_CASES + SHARED_CASES)
def test_agrees_with_r(case):
    assert_matches_r(cfss_engine.scan(*case_files(case), seed=1).model_dump(mode="json"), case)


@pytest.mark.parametrize("case", RAW_FORMS)
def test_raw_readings_give_exactly_the_clusters_of_their_events(case):
    data, sites, options = RAW_FORMS[case]
    raw, clean = (
        cfss_engine.scan(shared(data), shared(sites), seed=1, **options),
        cfss_engine.scan(*case_files(case), seed=1),
    )
    assert [(c.sites, c.statistic, c.p_value) for c in raw.clusters] == [
        (c.sites, c.statistic, c.p_value) for c in clean.clusters
    ]
