import pytest

import cfss_engine
from cfss_engine.dataset.model import Dataset
from tests.support.cohort import PERIOD, POSTCODES, Cohort
from tests.support.data import file, read, refusal, zipped

WORDS = """site,time,state,wind
01,0,Good,calm
01,1,bad,gale
01,3,bad,calm
02,0,average,gale
02,2,bad,calm
02,3,bad,calm
"""
READINGS = "site,time,value\n01,0,1\n01,1,5\n02,0,9\n02,1,1\n"
BANDS = {"bands": "2,6", "labels": "low,middle,high"}


def shown(dataset):
    return [share.state for share in dataset.summary.states]


def test_order_ignores_case_and_may_name_a_state_that_does_not_occur():
    dataset = read(WORDS, order="good,AVERAGE,degraded,bad")
    assert shown(dataset) == ["Good", "average", "bad"]
    assert Dataset.from_bytes(dataset.to_bytes()).variables[0].scale == ("Good", "average", "degraded", "bad")


@pytest.mark.parametrize(
    ("order", "words"),
    [("good,bad", "leaves out 'average'"), ("good,average,bad,BAD", "twice"), ("low,high", "names none of the states")],
)
def test_an_order_that_does_not_fit_is_refused(order, words):
    error = refusal(WORDS, order=order)
    assert words in str(error)
    assert error.field == "order"


def test_with_bands_it_may_only_repeat_them():
    assert shown(read(READINGS, **BANDS, order="Low,middle,high")) == ["low", "middle", "high"]
    assert "ordered already" in str(refusal(READINGS, **BANDS, order="high,middle,low"))


def test_each_variable_takes_its_own_states_from_one_list():
    both = read(WORDS, variables="state,wind", order="good,average,bad,gale,calm")
    assert shown(both) == ["state: Good", "state: average", "state: bad", "wind: gale", "wind: calm"]
    one = read(WORDS, variables="state,wind", order="good,average,bad")
    with pytest.raises(cfss_engine.InputError, match="those of 'wind' have no order"):
        cfss_engine.scan(one, toward="worse")


def test_a_hospital_export():
    order = ["home", "outpatient", "emergency", "inpatient", "dead"]
    export = file(zipped(Cohort.draw(200).fhir()), "export.zip")
    assert shown(cfss_engine.read(export, POSTCODES, **PERIOD, order=order)) == order
