"""Matching the states that `toward` lists to those of the data."""

from collections.abc import Iterable

# Time for which nothing is known. It has no place on a scale.
UNOBSERVED = "unobserved"


def is_listed(variable: str, state: str, names: Iterable[str]) -> bool:
    """A state is named alone, or as "variable: state". Case plays no part."""
    spellings = {state.casefold(), f"{variable}: {state}".casefold(), f"{variable}:{state}".casefold()}
    return any(name.casefold() in spellings for name in names)
