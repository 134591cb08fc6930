from tests.support.data import read, refusal


def test_positions_in_the_data_may_differ_by_rounding_only():
    content = "site,time,state,lon,lat\n01,0,a,2.34567,48\n01,1,b,2.346,48\n01,2,b,2.34567,48\n02,0,b,3,47\n02,2,b,,\n"
    assert read(content, None).sites.coordinates.tolist() == [[2.34567, 48], [3, 47]]
    error = refusal(content.replace("2.346", "2.4"), None)
    assert (error.row, error.column, "two positions" in error.reason) == (3, "lon", True)
