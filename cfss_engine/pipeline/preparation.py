"""The first stage of a scan: score the trajectories, rank them, and fit the null model."""

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.execution import SERIAL, Execution, serial_blas
from cfss_engine.dataset.model import Dataset
from cfss_engine.nulls.model import null_model_named
from cfss_engine.options import DEFAULT_NULL_MODEL, ScanOptions
from cfss_engine.pipeline.checks import check_data, check_windows
from cfss_engine.pipeline.prepared import Findings, Prepared
from cfss_engine.results.models import EncodingFunction, EncodingFunctions, EncodingSummary, RankSummary
from cfss_engine.scores.encoding import Encoding, clamped_knots, encode
from cfss_engine.scores.ranked import View, rank_individuals
from cfss_engine.scores.ranks import ranks_are_exact, spatial_ranks
from cfss_engine.scores.transitions import excess_jumps

# With fewer distinct trajectories for each component, the ranks are close to a regular simplex.
ENOUGH_PER_COMPONENT = 3


def prepare(dataset: Dataset, options: ScanOptions, execution: Execution = SERIAL) -> Prepared:
    """Score and rank the individuals of `dataset` under resolved `options`."""
    check_data(dataset, options)
    execution.checkpoint()
    # Individuals of one kind are scored once, through one member, so that they tie exactly.
    _, members, counts = np.unique(dataset.kind_of, return_index=True, return_counts=True)
    exact = ranks_are_exact(len(members), options)
    with serial_blas():
        encoding = encode(
            dataset.variables,
            members,
            counts / counts.sum(),
            duration=dataset.duration,
            basis_functions=options.basis_functions,
            variance=options.variance,
            execution=execution,
        )
        scores = _scores_by_view(dataset, options, encoding, members, counts, execution)
        ranks = {view: spatial_ranks(own, counts, exact=exact, execution=execution) for view, own in scores.items()}
        execution.checkpoint()
        distinct_ranks = {view: own.values for view, own in ranks.items()}
        ranked = rank_individuals(dataset, distinct_ranks, dataset.stratum_of(options.strata), execution)
        fitted = null_model_named(DEFAULT_NULL_MODEL).fit(ranked, dataset.sites, execution)

    components = encoding.scores.shape[1]
    converged = all(own.converged for own in ranks.values())
    findings = Findings(
        options=options,
        encoding=EncodingSummary(
            components=components,
            eigenvalues=tuple(encoding.eigenvalues.tolist()),
            explained_variance=float(encoding.eigenvalues[:components].sum() / encoding.eigenvalues.sum()),
        ),
        encoding_functions=_functions(dataset, options, encoding),
        ranks=RankSummary(exact=exact, converged=converged),
        warnings=_warnings(options, len(members), components, converged, list(ranked.views)),
    )
    prepared = Prepared(findings, dataset.sites, ranked, fitted)
    check_windows(dataset, prepared.windows, execution)
    return prepared


def _scores_by_view(
    dataset: Dataset, options: ScanOptions, encoding: Encoding, members: Ints, counts: Ints, execution: Execution
) -> dict[View, Floats]:
    numeric = [values[members] for values in dataset.numeric.values()]
    scores: dict[View, Floats] = {"occupancy": np.column_stack([encoding.scores, *numeric])}
    if options.method == "combined":
        excess = excess_jumps(dataset.variables, members, counts, dataset.duration, execution)
        if excess.any():
            scores["transitions"] = excess
    return scores


def _functions(dataset: Dataset, options: ScanOptions, encoding: Encoding) -> EncodingFunctions:
    knots = clamped_knots(options.basis_functions)
    labels = [dataset.label(v, state) for v in dataset.variables for state in range(len(v.states))]
    by_state = encoding.coefficients.T.reshape(-1, len(labels), options.basis_functions).tolist()
    return EncodingFunctions(
        knots=tuple((knots * dataset.duration / knots[-1]).tolist()),
        functions=tuple(
            EncodingFunction(component=number, state=label, coefficients=coefficients)
            for number, component in enumerate(by_state, 1)
            for label, coefficients in zip(labels, component, strict=True)
        ),
    )


def _warnings(
    options: ScanOptions, distinct: int, components: int, converged: bool, views: list[View]
) -> tuple[str, ...]:
    warnings = []
    if components > 1 and distinct < ENOUGH_PER_COMPONENT * components:
        warnings.append(
            f"There are few distinct trajectories for {components} components, so the test has little power. "
            "Lower basis_functions or variance."
        )
    if not converged:
        warnings.append(
            "The ranks could not be made fully affine-invariant, as happens when a state is very rare or most "
            "trajectories are identical. The p-values remain valid; merging rare states may add power."
        )
    if options.method == "combined" and len(views) == 1:
        warnings.append(safe_warnings.ONE_VIEW.format(views[0]))
    if 1 / (options.permutations + 1) >= options.alpha:
        warnings.append(safe_warnings.TOO_FEW_PERMUTATIONS.format(options.permutations, f"{options.alpha:g}"))
    return tuple(warnings)
