"""Recognising a table by its header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote_some
from cfss_engine.errors import InputError

# Each name lists its spellings as patterns over squeezed headers, the surest first.
SITE = "site siteid codesite sitecode station stationid stationcode codestation postcode postalcode zip zipcode"
INDIVIDUAL = "id individual individualid patient patientid person personid subject subjectid individu"
STATE = "state etat status statut"
CLOCKS = {"start_clock": "starttime heurededebut", "end_clock": "endtime heuredefin"}
POSITION = {
    "lon": "lon longitude long lng sitelongitude",
    "lat": "lat latitude sitelatitude",
    "x": "x easting",
    "y": "y northing",
    "name": "sitename localsitename nomsite stationname nomstation",
}


@dataclass(frozen=True)
class Form:
    """A kind of table: our names for its columns, and whether its other columns are of use."""

    layout: str
    name: str
    required: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)
    keeps_others: bool = False

    def locate(self, headers: Sequence[str], columns: Mapping[str, str]) -> dict[str, list[int]]:
        """For each of our names, the headers that fit it best. The user's `columns` come first."""
        found: dict[str, list[int]] = {}
        spellings = {**self.required, **self.optional}
        for name in spellings.keys() & columns.keys():
            if positions := _positions(headers, re.escape(squeeze(columns[name])), bare=False):
                exact = [position for position in positions if headers[position] == columns[name]]
                found[name] = exact or positions
        for name, patterns in spellings.items():
            used = {position for positions in found.values() for position in positions}
            for pattern in [] if name in found else patterns.split():
                if positions := [position for position in _positions(headers, pattern) if position not in used]:
                    found[name] = positions
                    break
        return {name: found[name] for name in spellings if name in found}

    def roles(self, headers: Sequence[str], columns: Mapping[str, str], file: str) -> dict[str, int]:
        located = self.locate(headers, columns)
        for name, positions in located.items():
            if len(positions) > 1:
                raise InputError(
                    f"Several columns could be {name}: {quote_some([headers[p] for p in positions])}. "
                    f"Remove or rename all but one, or choose it with columns={name}=….",
                    file=file,
                    field="columns",
                )
        return {name: positions[0] for name, positions in located.items()}


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, str]:
    """The header squeezed as it is, and without a unit in brackets."""
    return squeeze(header), squeeze(re.sub(r"[(\[][^)\]]*[)\]]\s*$", "", header))


def _positions(headers: Sequence[str], pattern: str, *, bare: bool = True) -> list[int]:
    fits = re.compile(pattern).fullmatch
    return [position for position, header in enumerate(headers) if any(map(fits, _keys(header[:200])[: 1 + bare]))]
