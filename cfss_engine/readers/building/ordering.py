"""The reading option `order`, which puts states that are words on a scale from best to worst."""

from collections.abc import Sequence

from cfss_engine.base.directions import UNOBSERVED
from cfss_engine.base.text import quote, quote_some
from cfss_engine.dataset.model import Variable
from cfss_engine.errors import InputError
from cfss_engine.readers.context import Context


def scale_of(variable: str, states: Sequence[str], context: Context) -> tuple[str, ...]:
    """`order` in the data's own spelling; empty if it names none of this variable's `states`."""
    spelling = {state.casefold(): state for state in states}
    scale = tuple(name if name in states else spelling.get(name.casefold(), name) for name in context.options.order)
    if len(set(scale)) < len(scale):
        raise InputError("order names a state twice. List each once, from best to worst.", field="order")
    if set(scale).isdisjoint(states):
        return ()
    if missing := [state for state in states if state not in scale and state != UNOBSERVED]:
        reason = (
            f"order leaves out {quote_some(missing, 20)} of {quote(variable)}. List every state, from best to worst."
        )
        raise InputError(reason, field="order")
    return scale


def check_order_is_used(variables: Sequence[Variable], context: Context) -> None:
    """Refuse an `order` that fits no variable. Bands have an order of their own, which it may only repeat."""
    order = [name.casefold() for name in context.options.order]
    for variable in variables:
        scale = [state.casefold() for state in variable.scale]
        if scale and scale == [name for name in order if name in scale]:
            return
    if not order:
        return
    if any(variable.scale for variable in variables):
        raise InputError("Bands are ordered already, from low to high. Leave order out.", field="order")
    states = [state for variable in variables for state in variable.states]
    raise InputError(f"order names none of the states, which are {quote_some(states, 20)}. Correct it.", field="order")
