import pytest

from tests.support.data import paths, read, refusal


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
