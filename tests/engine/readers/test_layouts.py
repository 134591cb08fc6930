import json

import pandas as pd
import pytest

import cfss_engine
from tests.support.data import SITES, paths, read, refusal

EVENTS = "site,id,time,state\n01,1,0,a\n01,1,4,b\n01,1,10,b\n02,2,0,b\n02,2,10,b\n"
UNEVEN = EVENTS + "NA,3,2,b\nNA,3,3,a\nNA,3,7,a\n"


@pytest.mark.parametrize(
    ("content", "sites", "place", "words"),
    [
        (EVENTS + "03,3,0,a\n", SITES, ("data.csv", 7, "site"), "not in the sites table"),
        (EVENTS.replace("02,", "2,"), SITES, ("data.csv", 5, "site"), "leading zeros"),
        (EVENTS, SITES + "01,2.5,48.5\n", ("sites.csv", 5, "site"), "repeated from row 2"),
        (EVENTS + "02,1,5,a\n", SITES, ("data.csv", 7, "id"), "two sites"),
        (EVENTS + "01,1,4,a\n", SITES, ("data.csv", 7, "state"), "two states at one instant, here and in row 3"),
        (EVENTS + "01,1,NaN,a\n", SITES, ("data.csv", 7, "time"), "missing"),
        (EVENTS + "01,1,inf,a\n", SITES, ("data.csv", 7, "time"), "infinite"),
        (EVENTS + "01,1,soon,a\n", SITES, ("data.csv", 7, "time"), "not a number"),
        (EVENTS + "01,1,5,NA\n", SITES, ("data.csv", 7, "state"), "missing"),
        (EVENTS + "01,,5,a\n", SITES, ("data.csv", 7, "id"), "missing"),
        (EVENTS + "01,1,5,A\n", SITES, ("data.csv", 7, "state"), "differ only in case"),
        (EVENTS, SITES.replace("48.5", "98.5"), ("sites.csv", 2, "lat"), "outside −90 to 90"),
        (EVENTS, SITES.replace("48.5", "nan"), ("sites.csv", 2, "lat"), "missing"),
        (EVENTS, "site,lon,lat\n01,652000,6862000\n02,653000,6863000\n", ("sites.csv", 2, "lon"), "projected metres"),
        (EVENTS, None, ("data.csv", None, None), "no positions"),
        (EVENTS.replace(",a", ",b"), SITES, (None, None, None), "Only one state"),
        (EVENTS.replace("02,2,0,b", "02,2,0,a\n02,2,2,a\n02,2,4,b"), SITES, (None, None, None), "identical"),
        (UNEVEN, SITES, ("data.csv", 7, "time"), "Set incomplete"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_placed_and_explained(content, sites, place, words):
    error = refusal(content, sites)
    assert (error.file, error.row, error.column) == place
    assert words in error.reason


@pytest.mark.parametrize(
    ("incomplete", "third"), [("carry", "b@0 a@3"), ("drop", None), ("unobserved", "unobserved@0 b@2 a@3 unobserved@7")]
)
def test_late_starters_and_early_leavers(incomplete, third):
    dataset = read(UNEVEN, incomplete=incomplete)
    assert paths(dataset).get("NA") == third
    assert paths(dataset)["01"] == "a@0 b@4"
    assert [a.count for a in dataset.summary.adjustments] == ([1, 1] if third else [1])


def test_an_early_end_is_carried_and_counted_by_default():
    dataset = read(UNEVEN, start=2.5)
    assert paths(dataset) == {"01": "a@0 b@1.5", "02": "b@0", "NA": "b@0 a@0.5"}
    assert dataset.warnings == (
        "Filled 1 individual: follow-up ends before the period does; the last state is carried on.",
    )


def test_the_period_is_clipped_and_a_date_is_included_whole():
    content = "site,date,state\n01,2024-01-01,a\n01,2024-01-05,b\n01,2024-01-20,a\n02,2024-01-01,b\n02,2024-01-10,b\n"
    dataset = read(content, start="2024-01-03", end="2024-01-10", incomplete="drop")
    assert (paths(dataset), dataset.duration) == ({"01": "a@0 b@2", "02": "b@0"}, 8)
    assert [(s.state, s.share) for s in dataset.summary.states] == [("a", 2 / 16), ("b", 14 / 16)]
    assert [refusal(content, **bad).field for bad in ({"start": "2025-01-01"}, {"end": 5}, {"end": "soon"})] == [
        "start",
        "end",
        "end",
    ]


def test_timestamps_in_mixed_zones_are_instants():
    content = (
        "site,time,state\n01,2024-01-01T01:00+01:00,a\n01,2024-01-01T07:00-05:00,b\n02,"
        "2024-01-01T00:00Z,b\n02,2024-01-02T00:00Z,b\n"
    )
    assert paths(read(content))["01"] == "a@0 b@0.5"


def test_columns_map_other_names_and_case_can_be_settled():
    content = EVENTS.replace("site,id,time,state", "Commune,Dossier,Mois,Étape").replace("4,b", "4,B")
    columns = "site=commune,id=Dossier,time=Mois,state=etape"
    dataset = read(content, columns=columns, state_case="merge")
    assert paths(dataset)["01"] == "a@0 b@4"
    assert dataset.summary.columns == {"site": "Commune", "time": "Mois", "state": "Étape", "id": "Dossier"}
    assert paths(read(content, columns=columns, state_case="keep"))["01"] == "a@0 B@4"
    assert [refusal(EVENTS, columns=bad).field for bad in ("id=patient", "site=commune", "colour=state")] == [
        "columns"
    ] * 3


@pytest.mark.parametrize(
    ("rows", "options", "expected", "duration"),
    [
        ("1,3,a 4,6,b", {}, "a@0 b@3", 6),
        ("1,4,a 4,6,b", {}, "a@0 b@3", 5),
        ("1,4,a 2,3,a 4,,b", {}, "a@0 b@3", 5),
        ("1,2,a 4,6,b", {"incomplete": "unobserved"}, "a@0 unobserved@1 b@3", 5),
        ("2,3,a 5,5,b", {"background": "home", "spell_end": "inclusive"}, "home@0 a@1 home@3 b@4 home@5", 6),
    ],
)
def test_spells(rows, options, expected, duration):
    dataset = read("site,start,end,state\n02,1,6,a\n" + "".join(f"01,{row}\n" for row in rows.split()), **options)
    assert (paths(dataset)["01"], dataset.duration) == (expected, duration)


@pytest.mark.parametrize(
    ("rows", "words"), [("1,2,a 4,6,b", "background"), ("1,5,a 4,6,b", "overlaps row 3"), ("5,1,b", "before")]
)
def test_spells_that_cannot_be_read_alone(rows, words):
    assert words in str(refusal("site,start,end,state\n02,1,6,a\n" + "".join(f"01,{row}\n" for row in rows.split())))


def test_wide_tables_of_states_or_numbers():
    dataset = read("site,sex,t10,t2,t1,covid19\n01,f,b,,a,0\n01,m,b,b,b,1\n02,f,a,b,a,0\n02,m,a,a,a,1\n")
    assert (paths(dataset), dataset.duration) == ({"01": "a@0 b@9 | b@0", "02": "a@0 | a@0 b@1 a@9"}, 10)
    assert dataset.summary.strata == ("covid19", "sex")
    months = read("site,Jan.24,Feb.24,Mar.24\n01,5,25,25\n02,5,5,45\n", bands="atmo-pm10")
    assert (paths(months), months.duration) == ({"01": "good@0 average@31", "02": "good@0 degraded@60"}, 91)
    error = refusal("site,t1,t2\n01,5,6\n02,5,lots\n", bands="5")
    assert (error.row, error.column) == (3, "t2")
    assert refusal("site,t1,t2\n01,5.5,6.25\n02,5.75,7.5\n").field == "bands"


def geojson(*geometries):
    features = [
        {"type": "Feature", "properties": {"code": f"0{n}", "nom": "Somewhere"}, "geometry": g}
        for n, g in enumerate(geometries, 1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    "sites",
    [
        "01 48 2\n\n02\t47.0   3\n",
        geojson(
            {"type": "Point", "coordinates": [2, 48, 35]},
            {"type": "Polygon", "coordinates": [[[2, 46], [4, 46], [4, 48], [2, 48], [2, 46]]]},
        ),
        "Station ID;Latitude (°);Longitude (°)\n01;48;2\n02;47;3\n",
    ],
)
def test_sites_from_satscan_geojson_or_a_table(sites):
    assert read(EVENTS, sites).sites.coordinates.tolist() == [[2, 48], [3, 47]]


def test_positions_in_the_data_may_differ_by_rounding_only():
    content = "site,time,state,lon,lat\n01,0,a,2.34567,48\n01,1,b,2.346,48\n01,2,b,2.34567,48\n02,0,b,3,47\n02,2,b,,\n"
    assert read(content, None).sites.coordinates.tolist() == [[2.34567, 48], [3, 47]]
    error = refusal(content.replace("2.346", "2.4"), None)
    assert (error.row, error.column, "two positions" in error.reason) == (3, "lon", True)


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


def test_what_may_be_a_slip_is_pointed_out():
    assert "'b' and 'b.' look alike" in read(EVENTS.replace("4,b", "4,b.")).warnings[0]
    serial = "site,time,state\n01,45301,a\n01,45303,b\n01,45306,b\n02,45301,b\n02,45306,b\n"
    assert "Excel's dates" in read(serial).warnings[0]
    assert read(serial, start="2024-01-10").summary.period.end == "2024-01-14"
    assert "read as events, the table needs time and state" in str(refusal("site,id,month,stage\n01,1,0,a\n"))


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


@pytest.mark.parametrize(
    "ids",
    [
        pd.array(range(128), "int8"),
        pd.array(range(128), "uint64"),
        range(-64, 64),
        [str(3 * n) for n in range(128)],
        [f"{'0' * (n % 2)}{n // 2}" for n in range(128)],
        [str(10**20 + n) for n in range(128)],
        pd.Categorical(range(128)),
    ],
    ids=["int8", "uint64", "negative", "gaps", "07 and 7", "21 digits", "categories"],
)
def test_numeric_ids_in_a_log_sorted_by_time_are_read_as_names_are(ids):
    def log(ids):
        people = pd.DataFrame({"site": ["a", "b"] * 64, "id": ids, "x": [0, 1] * 64, "y": 0})
        first, second = people.assign(time=0, state="u"), people.assign(time=range(1, 129), state="v")
        return cfss_engine.read(pd.concat([first, second]))

    numbered, named = log(ids), log([f"person {n}" for n in range(128)])
    assert numbered.summary.individuals == 128
    assert numbered.to_bytes() == named.to_bytes()
