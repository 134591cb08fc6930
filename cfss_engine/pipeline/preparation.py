"""The first step of a scan: encode and rank. Nothing here looks at who lives where."""

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Floats, Ints, offsets_of
from cfss_engine.base.execution import SERIAL, Execution, serial_blas
from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.options import ScanOptions
from cfss_engine.pipeline.checks import check_data, check_windows, strata_of
from cfss_engine.pipeline.cost import ranks_are_exact
from cfss_engine.pipeline.prepared import Findings, Prepared
from cfss_engine.results.models import EncodingFunction, EncodingFunctions, EncodingSummary, RankSummary, View
from cfss_engine.scores.encoding import Encoding, clamped_knots, encode
from cfss_engine.scores.ranks import spatial_ranks
from cfss_engine.scores.transitions import excess_jumps

# With fewer distinct trajectories for each component, the ranks are close to a regular simplex.
ENOUGH_PER_COMPONENT = 3


def prepare(dataset: Dataset, options: ScanOptions, execution: Execution = SERIAL) -> Prepared:
    """Rank the individuals of `dataset` under resolved `options`."""
    check_data(dataset, options)
    execution.checkpoint()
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
        ranks = {view: spatial_ranks(z, counts, exact=exact, execution=execution) for view, z in scores.items()}

    execution.checkpoint()
    strata = strata_of(dataset, options)
    order = np.argsort(strata, kind="stable")
    bounds = offsets_of(np.bincount(strata))
    views = {}
    for view, distinct in ranks.items():
        execution.checkpoint()
        if (scaled := _centre_and_scale(distinct.values[dataset.kind_of[order]], bounds)) is not None:
            views[view] = scaled
    if not views:
        raise InputError(
            "The strata explain every difference between trajectories. Use coarser strata.", field="strata"
        )

    components = encoding.scores.shape[1]
    converged = all(view.converged for view in ranks.values())
    findings = Findings(
        options=options,
        encoding=EncodingSummary(
            components=components,
            eigenvalues=tuple(encoding.eigenvalues.tolist()),
            explained_variance=float(encoding.eigenvalues[:components].sum() / encoding.eigenvalues.sum()),
        ),
        encoding_functions=_functions(dataset, options, encoding),
        ranks=RankSummary(exact=exact, converged=converged),
        warnings=_warnings(options, len(members), components, converged, list(views)),
    )
    widths = {view: values.shape[1] for view, values in views.items()}
    prepared = Prepared(
        findings, dataset.sites, widths, np.hstack(list(views.values())), dataset.site_of[order], bounds
    )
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


def _centre_and_scale(ranks: Floats, strata: Ints) -> Floats | None:
    """Centre within strata and scale to Σ‖R‖² = M·n, in place. None if nothing is left."""
    sizes = np.diff(strata)
    if len(sizes) > 1:
        ranks -= np.repeat(np.add.reduceat(ranks, strata[:-1]) / sizes[:, None], sizes, axis=0)
    mean_square = np.einsum("ij,ij->", ranks, ranks) / ranks.size
    if mean_square < 1e-20:
        return None
    ranks /= np.sqrt(mean_square)
    return ranks


def _functions(dataset: Dataset, options: ScanOptions, encoding: Encoding) -> EncodingFunctions:
    knots = clamped_knots(options.basis_functions)
    qualified = len(dataset.variables) > 1
    labels = [v.label(state, qualified=qualified) for v in dataset.variables for state in range(len(v.states))]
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
