"""Colours that stay distinct with colour blindness."""

import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from cfss_engine.results.models import VariableStates

# Okabe and Ito's palette.
_CATEGORIES = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#F0E442", "#D55E00", "#000000")
_CLUSTERS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_FIXED = {"unobserved": "#b8bec6", "dead": "#3b4148"}
NOT_SIGNIFICANT = "#3b4148"
SUPPORT = "#F2C14E"


def cluster_colour(rank: int, significant: bool) -> str:
    return _CLUSTERS[(rank - 1) % len(_CLUSTERS)] if significant else NOT_SIGNIFICANT


def state_colours(variable: VariableStates) -> dict[str, str]:
    """Ordered bands go from light to dark."""
    free = [state for state in variable.states if state not in _FIXED]
    colours = list(_CATEGORIES)
    if variable.ordered or len(free) > len(colours):
        colours = [to_hex(tuple(rgba)) for rgba in matplotlib.colormaps["magma_r"](np.linspace(0.07, 0.85, len(free)))]
    chosen = {**dict(zip(free, colours, strict=False)), **_FIXED}
    return {state: chosen[state] for state in variable.states}
