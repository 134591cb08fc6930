import numpy as np
import pytest

from cfss_engine.base.packing import NewerFormatError, pack, unpack


def test_arrays_carry_their_format_and_a_later_one_is_refused():
    packed = pack({"name": "x"}, {"values": np.arange(3)}, format=2)
    header, arrays = unpack(packed, newest_format=3)
    assert (header, arrays["values"].tolist()) == ({"format": 2, "name": "x"}, [0, 1, 2])
    with pytest.raises(NewerFormatError, match="format 2; upgrade"):
        unpack(packed, newest_format=1)
