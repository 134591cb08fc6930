"""The spatial null model, against a plain NumPy twin."""

import threading
from itertools import product

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

from cfss_engine import InputError, ScanOptions, read, scan
from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.nulls import spectrum
from cfss_engine.pipeline.defaults import resolve
from cfss_engine.pipeline.preparation import prepare
from tests.support import brute
from tests.support.data import small_world

SEED = 3
# Many individuals at a site share their signs. With one at each, the replicates are spherical.
INDIVIDUALS = {"shared": 200, "spherical": 24}
KINDS = pytest.mark.parametrize("kind", INDIVIDUALS)
OPTIONS = {"null_model": "spatial", "seed": SEED, "basis_functions": 4, "variance": 0.7, "permutations": 64}


def world(kind):
    return small_world(1, sites=24, individuals=INDIVIDUALS[kind])


def prepared_for(kind, **options):
    dataset = read(*world(kind))
    return prepare(dataset, resolve(dataset, ScanOptions(**OPTIONS | options)))


def patterns_of(sites, spatial_range):
    roots = np.sqrt(sites.counts)
    basis = null_space(roots[None])
    covariance = np.outer(roots, roots) * np.exp(-cdist(sites.points, sites.points) / spatial_range)
    values, vectors = np.linalg.eigh(basis.T @ covariance @ basis)
    return basis @ vectors[:, ::-1], values[::-1] / values.mean()


def best_fit(column, smoothness):
    """The Gaussian log-likelihood and the variances, for the likeliest ratio of background to noise."""
    fits = []
    for ratio in [0, *np.geomspace(0.02, 200, 25)]:
        shape = 1 + ratio * smoothness
        fits.append((-np.log(shape * np.mean(column**2 / shape)).sum() / 2, shape))
    return max(fits, key=lambda fit: fit[0])


def twin(prepared, kind, block):
    """A block's replicates of the site sums, each as (K, M)."""
    roots = np.sqrt(prepared.sites.counts)[:, None]
    patterns, smoothness = patterns_of(prepared.sites, prepared.fitted["range"])
    patterns *= np.sign(np.sum(patterns * prepared.fitted["patterns"], axis=0))  # an eigenvector's sign is arbitrary
    observed = patterns.T @ (prepared.ranked.site_sums() / roots)
    generator = np.random.Generator(np.random.PCG64(np.random.SeedSequence(SEED, spawn_key=(block,))).jumped())
    shared_signs = np.where(generator.random((len(observed), 32)) < 0.5, -1, 1)
    if kind == "shared":
        return [roots * (patterns @ np.diag(signs) @ observed) for signs in shared_signs.T]

    components = observed @ np.linalg.eigh(observed.T @ np.diag(smoothness) @ observed)[1][:, ::-1]
    spread = np.sqrt(np.column_stack([best_fit(column, smoothness)[1] for column in components.T]))
    keys = generator.random((*observed.shape, 32))
    signs = np.where(generator.random((*observed.shape, 32)) < 0.5, -1, 1)
    replicates = []
    for lane in range(32):
        standard = components / spread
        for row, column in product(range(0, len(observed) - 1, 2), range(observed.shape[1])):
            if keys[row, column, lane] > keys[row + 1, column, lane]:
                standard[[row, row + 1], column] = standard[[row + 1, row], column]
        drawn = standard * spread * signs[:, :, lane]
        replicates.append(roots * (patterns @ np.linalg.qr(drawn)[0] @ np.linalg.qr(components)[1]))
    return replicates


def largest_statistic(sums, prepared, windows):
    counts = prepared.sites.counts
    inside = np.array([np.isin(prepared.sites.ids, list(members)) for members in windows])
    inside = inside[inside @ counts <= counts.sum() / 2]
    sizes = inside @ counts
    return np.max(counts.sum() * ((inside @ sums) ** 2).sum(axis=1) / (sizes * (counts.sum() - sizes)))


@KINDS
def test_the_replicates_are_the_twins(kind):
    prepared = prepared_for(kind)
    assert prepared.ranked.values.shape[1] > 1
    replayed = prepared.null_models[0].replay(1, np.arange(32), SERIAL)
    for ours, expected in zip(replayed, twin(prepared, kind, 1), strict=True):
        # The statistic sees only the inner products of the sites' sums, and not their axes.
        np.testing.assert_allclose(ours @ ours.T, expected @ expected.T, atol=1e-7)


@KINDS
def test_a_p_value_is_the_larger_of_the_twins_and_the_permutations(kind):
    prepared = prepared_for(kind)
    windows = brute.ellipses(world(kind)[1])
    maxima = np.array(
        [largest_statistic(s, prepared, windows) for block in (0, 1) for s in twin(prepared, kind, block)]
    )
    result = scan(*world(kind), **OPTIONS)
    permuted = scan(*world(kind), **OPTIONS | {"null_model": "permutation"})
    for ours, theirs in zip(result.clusters, permuted.clusters, strict=True):
        assert (ours.sites, ours.statistic) == (theirs.sites, theirs.statistic)
        assert ours.p_value == max(theirs.p_value, (1 + np.sum(maxima >= ours.statistic - 1e-9)) / 65)


@KINDS
def test_the_range_is_the_likeliest_of_four(kind):
    prepared = prepared_for(kind)
    scaled_sums = prepared.ranked.site_sums() / np.sqrt(prepared.sites.counts)[:, None]
    spacing = np.median(np.sort(cdist(prepared.sites.points, prepared.sites.points))[:, 1])

    def likelihood(spatial_range):
        patterns, smoothness = patterns_of(prepared.sites, spatial_range)
        return sum(best_fit(column, smoothness)[0] for column in scaled_sums.T @ patterns)

    best = max(likelihood(multiple * spacing) for multiple in (3, 6, 12, 24))
    assert likelihood(prepared.null_models[0].background().range) == pytest.approx(best, abs=1e-9)


@KINDS
def test_replay_repeats_draw(kind):
    prepared = prepared_for(kind, method="combined")
    drawn = np.zeros((len(prepared.sites), prepared.ranked.values.shape[1], 32), np.float32)
    prepared.null_models[0].draw(2, drawn, SERIAL)
    lanes = np.array([0, 7, 31])
    np.testing.assert_allclose(
        np.dstack(prepared.null_models[0].replay(2, lanes, SERIAL)), drawn[:, :, lanes], atol=1e-4
    )


@KINDS
def test_a_replicate_is_another_map_that_sums_to_zero_and_varies_as_much(kind):
    prepared = prepared_for(kind)
    roots = np.sqrt(prepared.sites.counts)[:, None]
    observed = prepared.ranked.site_sums()
    for replicate in prepared.null_models[0].replay(0, np.arange(32), SERIAL):
        assert not np.allclose(replicate @ replicate.T, observed @ observed.T)
        assert replicate.sum(axis=0) == pytest.approx(0, abs=1e-9)
        assert np.linalg.svdvals(replicate / roots) == pytest.approx(np.linalg.svdvals(observed / roots))


def test_shared_signs_keep_the_maps_autocorrelation():
    prepared = prepared_for("shared")
    likeness = np.exp(-cdist(prepared.sites.points, prepared.sites.points) / prepared.fitted["range"])
    observed = prepared.ranked.site_sums()
    for replicate in prepared.null_models[0].replay(0, np.arange(32), SERIAL):
        np.testing.assert_allclose(replicate.T @ likeness @ replicate, observed.T @ likeness @ observed, atol=1e-8)


def test_threads_and_the_order_of_rows_change_nothing_on_a_map_of_several_tiles():
    events, sites = small_world(2, sites=520, individuals=520)
    first = scan(events, sites, threads=1, max_radius=1, **OPTIONS)
    second = scan(events[::-1], sites[::-1], threads=3, max_radius=1, **OPTIONS)
    assert (first.clusters, first.sites, first.background) == (second.clusters, second.sites, second.background)
    assert first.details.permutation_maxima == second.details.permutation_maxima


@pytest.fixture(scope="module")
def with_a_cluster():
    """Two variables and a stratum, with much more time in c around one site."""
    events, sites = small_world(0, sites=30, individuals=400)
    planted = sites["site"][np.argsort(np.hypot(*brute.offsets(sites, 0)))[:3]]
    events.loc[events["site"].isin(planted) & (events["time"] < 8), "state"] = "c"
    events = events.assign(sex=events["id"] % 2, second=np.where(events["time"] % 2 < 1, "no", "yes"))
    return read(events, sites, variables="state,second", order="a,b,c,no,yes"), set(planted)


@pytest.mark.parametrize("secondary", ["disjoint", "sequential"])
@pytest.mark.parametrize("windows", ["circular", "elliptic", "flexible"])
@pytest.mark.parametrize("method", ["cfss", "combined"])
@pytest.mark.parametrize(("toward", "strata"), [(None, ()), (None, "sex"), ("worse", "sex"), ("c", ())])
def test_every_combination_finds_the_planted_sites(with_a_cluster, toward, strata, method, windows, secondary):
    dataset, planted = with_a_cluster
    options = {"toward": toward, "strata": strata, "method": method, "windows": windows, "secondary": secondary}
    result = scan(dataset, **OPTIONS, **options, flexible_sites=5, alpha=0.5)
    assert set(result.clusters[0].sites) == planted
    assert result.clusters[0].significant
    assert len(result.clusters) > 1
    assert 0 < result.background.share <= 1


def test_sites_at_one_point_count_as_one_place():
    events, sites = small_world(0, sites=8)
    assert scan(events, sites, **OPTIONS).background.range > 0
    sites.loc[1, ["x", "y"]] = sites.loc[0, ["x", "y"]]
    with pytest.raises(InputError, match="8 places or more"):
        scan(events, sites, **OPTIONS)


def test_a_sequential_scan_ends_when_too_few_places_are_left():
    events, sites = small_world(0, sites=8)
    events.loc[events["site"] == "s00", "state"] = "c"
    result = scan(events, sites, **OPTIONS, toward="c", secondary="sequential", alpha=0.999)
    assert len(result.clusters) == 1
    assert any("too small or too uniform" in warning for warning in result.warnings)


def test_a_stop_does_not_wait_for_the_eigendecomposition(monkeypatch):
    sites = read(*world("shared")).sites
    begun = threading.Event()
    released = threading.Event()

    def endless(_):
        begun.set()
        released.wait(60)
        raise AssertionError("the stop waited")

    def checkpoint():
        if begun.is_set():
            raise InterruptedError

    monkeypatch.setattr(np.linalg, "eigh", endless)
    with pytest.raises(InterruptedError):
        spectrum.spectrum(sites, 1.0, Execution(checkpoint=checkpoint))
    released.set()
