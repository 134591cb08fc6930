"""Each individual's strata and numeric variables, from the data or from the sites table."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.names import normalise
from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.columns.attributes import factor, numeric, possible_factor
from cfss_engine.readers.columns.individuals import Individuals
from cfss_engine.readers.columns.positions import Positions
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Table


@dataclass(frozen=True, eq=False)
class _Holder:
    """A table whose columns can describe individuals. Indexing by `spread` gives each individual its unit's value."""

    units: Individuals
    spread: Ints | slice

    @property
    def table(self) -> Table:
        return self.units.table


def attributes(
    draft: Draft, positions: Positions, site_of: Ints, context: Context
) -> tuple[dict[str, Ints], dict[str, Floats]]:
    """The strata and the numeric variables by name, each with one entry an individual."""
    holders = [_Holder(draft.individuals, slice(None))]
    if positions.table is not None and positions.row_of is not None:
        # The sites table is read as if each site were an individual.
        sites = Individuals(positions.table, np.argsort(positions.row_of), positions.row_of, draft.individuals.sites)
        holders.append(_Holder(sites, site_of))

    numerics = {}
    for name in context.options.numeric:
        holder, key = _locate(name, holders, "numeric")
        numerics[holder.table.headers[key]] = numeric(holder.units, key, context)[holder.spread]
    return _factors(draft, holders, context), numerics


def _factors(draft: Draft, holders: list[_Holder], context: Context) -> dict[str, Ints]:
    """The layout's own strata, with the columns in `keep`, or else with every column that could be one."""
    factors = {name: labels.codes for name, labels in draft.factors.items()}
    for name in context.options.keep:
        if normalise(name) not in factors:
            holder, key = _locate(name, holders, "keep")
            factors[normalise(name)] = factor(holder.units, key).codes[holder.spread]
    # Sensitive data keep nothing that was not asked for.
    if not context.options.keep and not context.private:
        for holder in holders:
            for key in holder.table.others:
                if key not in draft.used_columns and (labels := possible_factor(holder.units, key)):
                    factors.setdefault(normalise(holder.table.headers[key]), labels.codes[holder.spread])
    return dict(sorted(factors.items()))


def _locate(header: str, holders: list[_Holder], option: str) -> tuple[_Holder, str]:
    """The first holder with this column, and its key there. If none has it, the error lists the data's columns."""
    holder = next((holder for holder in holders if holder.table.find(header)), holders[0])
    return holder, holder.table.key_of(header, option)
