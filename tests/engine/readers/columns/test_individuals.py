import pandas as pd
import pytest

import cfss_engine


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
