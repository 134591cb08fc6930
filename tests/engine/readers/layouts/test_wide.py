import pytest

from tests.support.data import paths, read, refusal


def test_wide_tables_of_states_or_numbers():
    dataset = read("site,sex,t10,t2,t1,covid19\n01,f,b,,a,0\n01,m,b,b,b,1\n02,f,a,b,a,0\n02,m,a,a,a,1\n")
    assert (paths(dataset), dataset.duration) == ({"01": "a@0 b@9 | b@0", "02": "a@0 | a@0 b@1 a@9"}, 10)
    assert dataset.summary.strata == ("covid19", "sex")
    months = read("site,Jan.24,Feb.24,Mar.24\n01,5,25,25\n02,5,5,45\n", bands="atmo-pm10")
    assert (paths(months), months.duration) == ({"01": "good@0 average@31", "02": "good@0 degraded@60"}, 91)
    error = refusal("site,t1,t2\n01,5,6\n02,5,lots\n", bands="5")
    assert (error.row, error.column) == (3, "t2")
    assert refusal("site,t1,t2\n01,5.5,6.25\n02,5.75,7.5\n").field == "bands"


@pytest.mark.parametrize(
    ("headers", "expected", "duration"),
    [
        ("week-1,week-2,week-3", "a@0 b@2", 3),
        ("202311,202312,202401", "a@0 b@61", 92),
        ("X2023.11,X2023.12,X2024.01", "a@0 b@61", 92),
        ("2022-01-01,2023-01-01,2024-01-01", "a@0 b@730", 1096),
        ("Jan 29,Jan 30,Jan 31", "a@0 b@2", 3),
    ],
)
def test_wide_headers_keep_their_order_and_spacing(headers, expected, duration):
    dataset = read(f"site,{headers}\n01,a,a,b\n02,b,b,b\n")
    assert (paths(dataset)["01"], dataset.duration) == (expected, duration)


def test_a_wide_column_that_is_left_out_is_named_and_a_minus_sign_can_be_a_state():
    dataset = read("site,baseline,M1,M2\n01,+,+,-\n02,-,-,-\n")
    assert paths(dataset) == {"01": "+@0 -@1", "02": "-@0"}
    assert "not read as times ('baseline')" in dataset.warnings[0]
