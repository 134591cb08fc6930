"""A dataset's summary and its warnings, under `suppress_below`."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from cfss_engine.base import safe_warnings
from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.dataset.model import Variable
from cfss_engine.dataset.summary import Adjustment, DatasetSummary
from cfss_engine.privacy.allowlist import withhold
from cfss_engine.privacy.exposure import any_small, hidden_states

# Any other unit, such as rows or encounters, can be counted in hundreds for a single individual.
UNITS_THAT_BOUND_INDIVIDUALS = ("individual", "patient", "site")
_QUOTED_NAMES = re.compile(r" \('.*\)")
_ADJUSTMENT = re.compile(r"(Dropped|Filled|Merged|Shortened) (?:some|[\d,]+) ([a-z ]+?)s?: (.*)\.")


def is_private(suppress_below: int | None) -> bool:
    return (suppress_below or 0) > 1


def suppress_summary(
    summary: DatasetSummary, variables: Sequence[Variable], threshold: int, execution: Execution = SERIAL
) -> DatasetSummary:
    """What may be shown of `summary`. Without the `variables`, no share can be tested, so none is shown."""
    if not is_private(threshold):
        return summary
    shown = _states_to_show(summary, variables, threshold, execution)
    cautions = (text if safe_warnings.is_safe(text) else safe_warnings.WITHHELD for text in summary.cautions)
    tested = {
        "states": tuple(s if s.state in shown else s.model_copy(update={"share": None}) for s in summary.states),
        "adjustments": tuple(_suppress_adjustment(a, summary.individuals, threshold) for a in summary.adjustments),
        "cautions": tuple(dict.fromkeys(cautions)),
        # Where the data begin late or end early, they do so on some individual's date.
        "observed": summary.observed if summary.observed == (0, summary.period.duration) else None,
    }
    return withhold(summary.model_copy(update=tested))


def hidden_in_summary(summary: DatasetSummary, variable: Variable) -> list[int]:
    """The states of a variable whose shares `summary` does not show."""
    hidden = {share.state for share in summary.states if share.share is None}
    qualified = len(summary.variables) > 1
    return [state for state in range(len(variable.states)) if variable.label(state, qualified=qualified) in hidden]


def suppress_written_warnings(warnings: Iterable[str]) -> tuple[str, ...]:
    """A dataset's warnings when only their text was kept. No count can be tested, so none is shown."""
    shown = []
    for warning in warnings:
        if adjustment := _ADJUSTMENT.fullmatch(warning):
            action, unit, reason = adjustment.groups()
            shown.append(f"{action} some {unit}s: {_QUOTED_NAMES.sub('', reason)}.")
        else:
            shown.append(warning if safe_warnings.is_safe(warning) else safe_warnings.WITHHELD)
    return tuple(shown)


def _states_to_show(
    summary: DatasetSummary, variables: Sequence[Variable], threshold: int, execution: Execution
) -> set[str]:
    everyone = np.ones(summary.individuals, bool)
    whole_period = np.array([0, summary.period.duration])
    shown = set()
    for variable in variables:
        already = hidden_in_summary(summary, variable)
        hidden = hidden_states(variable, [everyone], whole_period, threshold, already, execution)
        states = set(range(len(variable.states))) - hidden
        shown |= {variable.label(state, qualified=len(variables) > 1) for state in states}
    return shown


def _suppress_adjustment(adjustment: Adjustment, individuals: int, threshold: int) -> Adjustment:
    """A count goes if it is small, or if it leaves out only a few individuals."""
    count = adjustment.count or 0
    shown = (
        adjustment.unit in UNITS_THAT_BOUND_INDIVIDUALS
        and count >= threshold
        and not any_small([individuals - count], threshold)
    )
    # A reason may list files, and a file may be named after a patient.
    reason = _QUOTED_NAMES.sub("", adjustment.reason)
    return adjustment.model_copy(update={"count": count if shown else None, "reason": reason})
