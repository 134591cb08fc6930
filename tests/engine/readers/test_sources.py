import gzip

import pytest

from cfss_engine.errors import TooLargeError
from cfss_engine.options import ReadingOptions
from cfss_engine.readers.context import ReadingLimits
from cfss_engine.readers.reading import read_within
from tests.support.data import file, refusal, zipped


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda data: zipped({"a.csv": data}), lambda data: zipped({"xl/workbook.xml": data})]
)
@pytest.mark.parametrize(("limit", "value"), [("decompressed_bytes", 1_000_000), ("compression_ratio", 300)])
def test_bombs_are_refused_by_the_limit_that_they_pass(pack, limit, value):
    with pytest.raises(TooLargeError, match=f"max_{limit}"):
        read_within(ReadingLimits(**{limit: value}), [file(pack(b"0" * 40_000_000))], None, ReadingOptions())


def test_a_gzip_bomb_is_refused_near_its_start():
    """Its end is damaged, and is large enough to make the whole file's ratio look ordinary."""
    bomb = gzip.compress(b"0" * 40_000_000) + b"x" * 1_000_000
    with pytest.raises(TooLargeError, match="max_compression_ratio"):
        read_within(ReadingLimits(compression_ratio=300), [file(bomb)], None, ReadingOptions())


def test_a_zip_that_understates_a_size_is_damaged():
    honest = zipped({"a.csv": b"0" * 40_000_000})
    assert "damaged" in str(refusal(honest.replace((40_000_000).to_bytes(4, "little"), (1000).to_bytes(4, "little"))))
