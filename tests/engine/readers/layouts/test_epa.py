from tests.support.data import paths, read


def test_the_epas_three_headers():
    cells = [(site, number, 50 + 10 * number * (site == 1)) for site in (1, 2) for number in (0, 1)]
    old = '"Date","Site ID","POC","Daily Mean PM10 Concentration",'
    old += '"UNITS","Site Name","STATE","SITE_LATITUDE","SITE_LONGITUDE"\n'
    new = "Date,Site ID,POC,Daily Mean PM10 Concentration,Units,Local Site Name,State,Site Latitude,Site Longitude\n"
    body = "".join(f"01/0{n + 1}/2019,6007000{s},1,{v},ug/m3 SC,Chico,California,39,-12{s}\n" for s, n, v in cells)
    national = (
        "State Code,County Code,Site Num,Latitude,Longitude,Parameter Name,Date Local,Units of Measure,Event "
        "Type,Arithmetic Mean\n"
    )
    national += "".join(
        f"06,007,{s},39,-12{s},PM10 Total 0-10um STP,2019-01-0{n + 1},Micrograms/cubic meter (25 C),{event},{value}\n"
        for s, n, v in cells
        for event, value in (("Included", v), ("Excluded", 0))
    )
    for content in (old + body, new + body, national):
        dataset = read(content, None)
        assert (dataset.summary.layout, dataset.summary.period.end) == ("epa", "2019-01-02")
        assert paths(dataset) == {"060070001": "good@0 moderate@1", "060070002": "good@0"}
