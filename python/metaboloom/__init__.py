"""Time-series metabolomics: `run` a workflow, `load` its results, or run one `step` on a data frame."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION as __version__

__all__ = [
    "Figure",
    "MetaboloomError",
    "MetaboloomWarning",
    "Problem",
    "Result",
    "Run",
    "__version__",
    "load",
    "run",
    "series",
    "spectra",
    "step",
    "steps",
    "table",
]

if TYPE_CHECKING:
    from . import steps
    from ._inputs import series, spectra, table
    from ._problems import MetaboloomError, MetaboloomWarning, Problem
    from ._result import Figure, Result
    from ._run import Run, load, run
    from .steps import step
else:
    # The command starts by importing this file, and should not wait for pandas.
    def __getattr__(name: str) -> object:
        if name == "steps":
            return import_module(".steps", __name__)
        if name in __all__:
            for module in ("._problems", "._result", "._inputs", "._run", ".steps"):
                if found := getattr(import_module(module, __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
