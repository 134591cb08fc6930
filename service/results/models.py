"""The documents of the result routes, beside those that the engine declares."""

from cfss_engine.base.documents import Document
from cfss_engine.results.models import NullDistribution, SiteMembership


class SitesDocument(Document):
    sites: tuple[SiteMembership, ...]


class PermutationsDocument(Document):
    views: tuple[NullDistribution, ...]
    """One for each view that was scanned; of the first round, with `secondary=sequential`."""
