"""Discs centred on one site and passing through another."""

from cfss_engine.base.arrays import Ints
from cfss_engine.dataset.sites import Sites
from cfss_engine.options import ScanOptions
from cfss_engine.results.models import Window
from cfss_engine.windows.neighbourhoods import Neighbourhoods
from cfss_engine.windows.walks import Limits, Walks


class Circular:
    def __init__(self, sites: Sites, limits: Limits, options: ScanOptions) -> None:
        self.sites = sites
        self.near = Neighbourhoods(sites, limits)
        self.parts = len(self.near.parts)

    def walks(self, part: int) -> Walks:
        return self.near.chains(*self.near.around(part), self.near.reach)

    def describe(self, part: int, centre: int, members: Ints) -> Window:
        radius = self.sites.distance(centre, members[-1:])
        return Window(shape="circular", centre=self.sites.ids[centre], radius=radius)
