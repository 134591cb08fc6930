"""What a layout's module declares, as its `LAYOUT`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cfss_engine.readers.building.draft import Draft
from cfss_engine.readers.context import Context
from cfss_engine.readers.plans.documents import DocumentForm
from cfss_engine.readers.tables.forms import Form
from cfss_engine.readers.tables.table import Table


@dataclass(frozen=True)
class Layout:
    """A way in which data come: the tables to recognise, and how to make trajectories of them."""

    name: str
    """The name of its module, and its value of the `layout` option."""
    forms: tuple[Form, ...]
    build: Callable[[Mapping[str, Table], Context], Draft]
    """Gets one table for each form that was found, by the form's name, and any sites table as "sites"."""
    rank: int = 0
    """Of the layouts that fit a header, the lowest wins. A provider leaves it at 0, ahead of the general layouts."""
    document_forms: tuple[DocumentForm, ...] = ()
    private_file_names: bool = False
    """Whether the other files in an archive may be named after patients, so that no message lists them."""
