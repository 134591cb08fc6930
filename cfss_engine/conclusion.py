"""The third step of a scan: from the permutations' maxima to the result, or to one more round."""

from dataclasses import replace

import numpy as np

from cfss_engine.arrays import Floats
from cfss_engine.clusters import find_clusters
from cfss_engine.dataset import Dataset
from cfss_engine.errors import InputError
from cfss_engine.execution import SERIAL, Execution
from cfss_engine.preparation import prepare
from cfss_engine.prepared import Findings, Prepared
from cfss_engine.privacy import any_small, privacy_warnings, suppress_clusters, suppress_summary
from cfss_engine.profiles import profiles, sample_trajectories
from cfss_engine.results import Cluster, DataSummary, ScanDetails, ScanResult, SiteMembership, VariableStates
from cfss_engine.sites import Sites
from cfss_engine.version import __version__


def conclude(
    dataset: Dataset, prepared: Prepared, maxima: Floats, execution: Execution = SERIAL
) -> ScanResult | Prepared:
    """Test the round's clusters. With `secondary=sequential` the outcome may be the next round."""
    options, earlier = prepared.options, prepared.findings
    sequential = options.secondary == "sequential"
    found, distributions = find_clusters(prepared, maxima, 1 if sequential else options.max_clusters, execution)
    clusters = tuple(c.model_copy(update={"rank": rank}) for rank, c in enumerate([*earlier.clusters, *found], 1))
    findings = earlier.model_copy(
        update={"clusters": clusters, "permutation_maxima": earlier.permutation_maxima or distributions}
    )
    if sequential and clusters[-1].significant and len(clusters) < options.max_clusters:
        rest = dataset.without_sites({site for cluster in clusters for site in cluster.sites})
        try:
            following = prepare(rest, options, execution)
        except InputError:
            warnings = [f"What is left after cluster {len(clusters)} is too small or too uniform to scan again."]
            findings = findings.model_copy(update={"warnings": (*findings.warnings, *warnings)})
        else:
            warnings = list(dict.fromkeys([*findings.warnings, *following.findings.warnings]))
            return replace(following, findings=findings.model_copy(update={"warnings": tuple(warnings)}))
    execution.checkpoint()
    return _result(dataset, findings)


def _result(dataset: Dataset, findings: Findings) -> ScanResult:
    threshold = findings.options.suppress_below or 0
    private = threshold > 1
    clusters = suppress_clusters(findings.clusters, dataset.sites, threshold)
    # The profiles of several clusters could be subtracted from one another.
    profiled = clusters[:1] if private else clusters
    rank_of = {site: cluster.rank for cluster in profiled for site in cluster.sites}
    group_of = np.array([rank_of.get(site, 0) for site in dataset.sites.ids], np.int32)[dataset.site_of]
    for number, profile in enumerate(profiles(dataset, group_of, len(profiled), threshold)):
        clusters[number] = clusters[number].model_copy(update={"profile": profile})

    summary = suppress_summary(dataset.summary, dataset.variables, threshold)
    variables = tuple(
        VariableStates(
            name=variable.name,
            states=tuple(variable.label(s, qualified=len(dataset.variables) > 1) for s in variable.shown_order),
            ordered=len(set(variable.scale) & set(variable.states)),
        )
        for variable in dataset.variables
    )
    functions = findings.encoding_functions
    return ScanResult(
        clusters=tuple(clusters),
        encoding=findings.encoding,
        ranks=findings.ranks,
        data=DataSummary(
            individuals=summary.individuals,
            sites=summary.sites,
            states=tuple(share.state for share in summary.states),
            period=summary.period,
            coordinates=summary.coordinates,
        ),
        options=findings.options,
        warnings=(*summary.warnings, *findings.warnings, *privacy_warnings(dataset.sites, threshold)),
        engine_version=__version__,
        sites=_membership(dataset.sites, clusters, threshold),
        details=ScanDetails(
            permutation_maxima=findings.permutation_maxima,
            encoding_functions=functions.model_copy(update={"functions": ()}) if private else functions,
            sample_trajectories=() if private else tuple(sample_trajectories(dataset, group_of == 1)),
            variables=variables,
            dataset=summary,
        ),
    )


def _membership(sites: Sites, clusters: list[Cluster], threshold: int) -> tuple[SiteMembership, ...]:
    # With totals known, hiding only the small sites would not keep them hidden.
    counts = [None] * len(sites) if any_small(sites.counts, threshold) else sites.counts.tolist()
    rank_of = {site: cluster.rank for cluster in clusters if cluster.significant for site in cluster.sites}
    most_likely = set(clusters[0].sites)
    return tuple(
        SiteMembership(
            site=site,
            name=name or None,
            individuals=count,
            in_mlc=site in most_likely,
            cluster=rank_of.get(site),
            position=position,
        )
        for site, name, count, position in zip(sites.ids, sites.names, counts, sites.coordinates.tolist(), strict=True)
    )
