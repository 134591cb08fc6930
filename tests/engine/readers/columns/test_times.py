import pytest

from tests.support.data import paths, read


def test_timestamps_in_mixed_zones_are_instants():
    content = (
        "site,time,state\n01,2024-01-01T01:00+01:00,a\n01,2024-01-01T07:00-05:00,b\n02,"
        "2024-01-01T00:00Z,b\n02,2024-01-02T00:00Z,b\n"
    )
    assert paths(read(content))["01"] == "a@0 b@0.5"


@pytest.mark.parametrize(
    "content",
    [
        "site,date,time,state\n01,2024-01-01,1800,a\n01,2024-01-02,0600,b\n02,2024-01-01,1800,b\n02,2024-01-02,1800,b\n",
        "site,date,hour,state\n01,2024-01-01 "
        "00:00:00,18,a\n01,2024-01-02,6,b\n02,2024-01-01,18,b\n02,2024-01-02,18,b\n",
        "site,start_date,start_time,end_date,end_time,state\n01,2024-01-01,18:00,2024-01-02,06:00,a\n"
        "01,2024-01-02,06:00,2024-01-02,18:00,b\n02,2024-01-01,18:00,2024-01-02,18:00,b\n",
    ],
    ids=["0600", "hour", "spells"],
)
def test_a_time_of_day_in_its_own_column(content):
    dataset = read(content)
    assert (paths(dataset)["01"], dataset.duration) == ("a@0 b@0.5", 1)
