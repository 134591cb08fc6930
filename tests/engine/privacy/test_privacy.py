import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cfss_engine import InputError, read, scan
from tests.support.data import events_of, small_world

SITES = pd.DataFrame({"site": list("pqrs"), "x": [0, 10, 21, 33], "y": 0})


def constant(**states_by_site):
    return events_of([(site, [(0, state)]) for site, states in states_by_site.items() for state in states])


@given(st.lists(st.lists(st.sampled_from([0, 0, 1, 3, 11, 25]), min_size=4, max_size=4), min_size=4, max_size=4))
def test_no_small_count_is_shown_or_follows_by_subtraction(table):
    """Nobody changes state here, so every share is a count in disguise."""
    counts = pd.DataFrame(table, list("pqrs"), list("abcd"))
    events = constant(**{site: "".join(state * n for state, n in row.items()) for site, row in counts.iterrows()})
    assume(len(events))
    try:
        result = scan(events, SITES, suppress_below=11, permutations=1)
    except InputError:
        assume(False)
    total, first = result.data.individuals, result.clusters[0]
    numbers = [site.individuals for site in result.sites] + [cluster.individuals for cluster in result.clusters]
    numbers += [total - sum(cluster.individuals for cluster in result.clusters)]
    sides = {"inside": first.individuals, "outside": total - first.individuals}
    for side, size in sides.items():
        shown = [round(getattr(share, side) * size) for share in first.profile.time_shares]
        drawn = [round(getattr(curve, side)[0] * size) for curve in first.profile.shares_over_time.states]
        numbers += [*shown, size - sum(shown), *drawn, size - sum(drawn)]
    overall = {s.state: round(s.share * total) for s in result.details.dataset.states if s.share is not None}
    numbers += [*overall.values(), total - sum(overall.values())]
    assert not [number for number in numbers if number is not None and 0 < number < 11]
    assert len({site.individuals is None for site in result.sites}) == 1
    assert len(result.data.states) - len(first.profile.time_shares) != 1


def test_nothing_about_one_individual_leaves_a_private_scan():
    events, sites = small_world(0, individuals=200)
    events.loc[events["id"] == 0, "state"] = "rare"
    result = scan(events, sites, suppress_below=11, seed=0)
    profile = result.clusters[0].profile
    assert result.options.min_individuals == 11
    assert result.details.sample_trajectories == result.details.encoding_functions.functions == ()
    assert profile.transition_rates == profile.mean_spell_lengths == ()
    assert "rare" not in profile.model_dump_json()
    assert all(cluster.profile is None for cluster in result.clusters[1:])
    assert "sample trajectories" not in result.to_html()


def test_a_scan_suppresses_the_warnings_of_a_dataset_that_did_not():
    events, sites = small_world(0, individuals=200)
    dataset = read(events.drop(events.index[events["time"] == 10][:3]), sites)
    assert dataset.warnings[0].startswith("Filled 3 individuals")
    assert scan(dataset, suppress_below=11).warnings[0].startswith("Filled some individuals")


def test_a_cluster_of_lone_individuals_hides_its_size():
    lone = {f"a{number:02}": "x" for number in range(12)}
    sites = pd.DataFrame({"site": [*lone, "big"], "x": [*np.arange(12) ** 1.1, 500], "y": 0})
    result = scan(constant(**lone, big="y" * 40), sites, suppress_below=11)
    assert (len(result.clusters[0].sites), result.clusters[0].individuals) == (12, None)


def test_too_few_individuals_or_too_fine_sites_are_refused():
    with pytest.raises(InputError, match="The 13 individuals are too few"):
        scan(constant(p="a" * 6, q="b" * 7), SITES, suppress_below=11)
    with pytest.raises(InputError, match="The individuals are too few"):
        read(constant(p="aa", q="b"), SITES, suppress_below=11)
    with pytest.raises(InputError, match="sites are too fine"):
        scan(*small_world(0, sites=30, individuals=30), suppress_below=11)


def test_a_count_of_nearly_everyone_is_hidden_too():
    events, sites = small_world(0, individuals=200)
    dataset = read(events.drop(events.index[events["time"] == 10][3:]), sites, suppress_below=11)
    assert dataset.warnings[0].startswith("Filled some individuals")


def test_a_curve_does_not_step_by_a_few_people():
    people = [
        (site, [(0, state)]) for site, dead in (("p", 20), ("q", 35)) for state in ["dead"] * dead + ["well"] * 20
    ]
    steady, stepping = (
        scan(events_of(people + extra), SITES, suppress_below=11).clusters[0].profile
        for extra in ([], [("p", [(0, "well"), (5, "dead")])])
    )
    assert (len(steady.shares_over_time.states), len(stepping.shares_over_time.states)) == (2, 0)
