"""A spatial scan statistic for categorical functional data.

The names in `__all__`, and the fields of what they return, are public. The submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cfss_engine.version import __version__

if TYPE_CHECKING:
    from cfss_engine.dataset.model import Dataset
    from cfss_engine.errors import InputError
    from cfss_engine.library import scan
    from cfss_engine.options import ReadingOptions, ScanOptions
    from cfss_engine.readers.reading import read
    from cfss_engine.results.models import ScanResult
    from cfss_engine.simulation.scenarios import simulate

__all__ = [
    "Dataset",
    "InputError",
    "ReadingOptions",
    "ScanOptions",
    "ScanResult",
    "__version__",
    "read",
    "scan",
    "simulate",
]

# Loaded on first use, so that the command line starts without Numba or pandas.
_HOMES = {
    "Dataset": "dataset.model",
    "InputError": "errors",
    "ReadingOptions": "options",
    "ScanOptions": "options",
    "ScanResult": "results.models",
    "read": "readers.reading",
    "scan": "library",
    "simulate": "simulation.scenarios",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
