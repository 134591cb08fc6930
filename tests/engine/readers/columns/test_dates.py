from tests.support.data import read, refusal


def test_day_or_month_first_is_asked_only_where_the_file_cannot_tell():
    content = "site,date,state\n01,01/02/2024,a\n02,01/02/2024,b\n01,03/04/2024,a\n02,03/04/2024,b\n"
    error = refusal(content)
    assert (error.field, error.row, error.column) == ("day_first", 2, "date")
    assert [read(content, day_first=first).summary.period.start for first in (True, False)] == [
        "2024-02-01",
        "2024-01-02",
    ]
    assert "not a valid date" in str(refusal(content.replace("03/04", "13/04", 1).replace("03/04", "04/13")))
