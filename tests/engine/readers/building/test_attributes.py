from tests.support.data import read, refusal


def test_only_what_could_be_strata_is_kept_and_nothing_unasked_when_private():
    rows = [
        f"0{1 + n % 2},{n},{t},{'ab'[(n + t) % 3 > 0]},{'fm'[n % 4 > 1]},Name{n},{t}"
        for n in range(24)
        for t in range(3)
    ]
    content, sites = (
        "site,id,time,state,Sex,surname,visit\n" + "\n".join(rows),
        "site,x,y,kind\n01,0,0,town\n02,1,1,farm\n03,2,2,farm\n04,3,3,town\n",
    )
    assert read(content, sites).summary.strata == ("kind", "sex")
    assert read(content, sites, suppress_below=11).summary.strata == ()
    assert read(content, sites, suppress_below=11, keep="sex").summary.strata == ("sex",)
    assert "differs from this individual's other rows" in str(refusal(content, sites, keep="visit"))
    assert "Name" not in str(refusal(content, sites, suppress_below=11, numeric="surname"))
