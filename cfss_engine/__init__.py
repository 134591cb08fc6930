"""A spatial scan statistic for categorical functional data.

The names in `__all__`, and the fields of what they return, are public. The submodules are not.
"""

from importlib import import_module
from typing import Any

# Each name is loaded on first use, so that the command line starts without Numba or pandas.
# Editors and type checkers read `__init__.pyi` instead, which `make stub` writes from this table.
_HOMES = {
    "Dataset": "dataset.model",
    "InputError": "errors",
    "ReadingOptions": "options",
    "Replay": "output.replay",
    "ScanOptions": "options",
    "ScanResult": "output.result",
    "__version__": "version",
    "load": "library",
    "read": "library",
    "replay": "library",
    "scan": "library",
    "simulate": "simulation.scenarios",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
