"""The third step of a scan: from the permutations' maxima to the result, or to one more round."""

from dataclasses import replace

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Floats
from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.dataset.model import Dataset
from cfss_engine.dataset.sites import Sites
from cfss_engine.errors import InputError
from cfss_engine.pipeline.clusters import find_clusters
from cfss_engine.pipeline.preparation import prepare
from cfss_engine.pipeline.prepared import Findings, Prepared
from cfss_engine.privacy.summaries import is_private
from cfss_engine.privacy.suppression import suppress_result
from cfss_engine.results.models import (
    Cluster,
    DataSummary,
    SampleTrajectory,
    ScanDetails,
    ScanResult,
    SiteMembership,
    VariableStates,
)
from cfss_engine.results.profiles import natural_edges, profiles, sample_trajectories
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
            warnings = [safe_warnings.NOTHING_LEFT.format(len(clusters))]
            findings = findings.model_copy(update={"warnings": (*findings.warnings, *warnings)})
        else:
            warnings = list(dict.fromkeys([*findings.warnings, *following.findings.warnings]))
            return replace(following, findings=findings.model_copy(update={"warnings": tuple(warnings)}))
    execution.checkpoint()
    return suppress_result(_result(dataset, findings, execution), dataset, execution)


def _result(dataset: Dataset, findings: Findings, execution: Execution) -> ScanResult:
    """The whole result. A private one is left undescribed, as suppression makes the only profile that it may have."""
    clusters = findings.clusters
    samples: list[SampleTrajectory] = []
    if not is_private(findings.options.suppress_below):
        rank_of = {site: cluster.rank for cluster in clusters for site in cluster.sites}
        group_of = np.array([rank_of.get(site, 0) for site in dataset.sites.ids], np.int32)[dataset.site_of]
        described = zip(clusters, profiles(dataset, group_of, natural_edges(dataset), execution), strict=True)
        clusters = tuple(cluster.model_copy(update={"profile": profile}) for cluster, profile in described)
        samples = sample_trajectories(dataset, group_of == 1)
        execution.checkpoint()

    summary = dataset.summary
    variables = tuple(
        VariableStates(
            name=variable.name,
            states=tuple(variable.label(s, qualified=len(dataset.variables) > 1) for s in variable.shown_order),
            ordered=len(set(variable.scale) & set(variable.states)),
        )
        for variable in dataset.variables
    )
    return ScanResult(
        clusters=clusters,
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
        warnings=(*summary.warnings, *findings.warnings),
        engine_version=__version__,
        sites=_membership(dataset.sites, clusters),
        details=ScanDetails(
            permutation_maxima=findings.permutation_maxima,
            encoding_functions=findings.encoding_functions,
            sample_trajectories=tuple(samples),
            variables=variables,
            dataset=summary,
        ),
    )


def _membership(sites: Sites, clusters: tuple[Cluster, ...]) -> tuple[SiteMembership, ...]:
    counts = sites.counts.tolist()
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
