import pytest

from tests.support.data import read, refusal


@pytest.mark.parametrize(
    ("delimiter", "cells", "options", "expected"),
    [
        (";", ["1,234", "2"], {}, 1.234),
        (";", ["1.234,5", "2"], {}, 1234.5),
        (";", ["1 234,5", "2"], {}, 1234.5),
        (";", ["1.234", "2,5"], {}, 1234),
        (";", ["1.234", "2.5"], {}, 1.234),
        (";", ["1.234", "2"], {}, None),
        (";", ["1.234", "2"], {"decimal": ","}, 1234),
        (",", ["1,234", "2"], {}, None),
        (",", ["1,234", "2"], {"decimal": "."}, 1234),
        (",", ["1,234", "2.5"], {}, 1234),
        (",", ["1,234.5", "2"], {}, 1234.5),
        (",", ["−1,5e2", "2"], {}, -150),
    ],
)
def test_decimal_marks_and_thousands(delimiter, cells, options, expected):
    rows = [
        ["site", "time", "state", "dose"],
        ["01", "0", "a", cells[0]],
        ["02", "0", "b", cells[1]],
        ["02", "1", "b", cells[1]],
    ]
    content = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    if expected is None:
        assert refusal(content, numeric="dose", **options).field == "decimal"
    else:
        assert read(content, numeric="dose", **options).numeric["dose"][0] == expected
