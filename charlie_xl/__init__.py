"""Growth-optimal (Kelly) position sizes from an investor's scenarios.

The names in `__all__` are the public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import analyze, optimize, optimize_file
    from .errors import CharlieError, InputError, SolverError
    from .model.inputs import Company, Scenario
    from .model.settings import Settings
    from .result import Result

__version__ = "0.3.0"

__all__ = [
    "CharlieError",
    "Company",
    "InputError",
    "Result",
    "Scenario",
    "Settings",
    "SolverError",
    "analyze",
    "optimize",
    "optimize_file",
]


def __getattr__(name: str) -> Any:
    """The names load on first use, so that the command is running before numpy is imported."""
    if name in __all__:
        for module in (".errors", ".model.inputs", ".model.settings", ".api"):
            if hasattr(loaded := import_module(module, __name__), name):
                return globals().setdefault(name, getattr(loaded, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
