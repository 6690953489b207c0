"""Growth-optimal (Kelly) position sizes from an investor's scenarios.

The names in `__all__` are the public interface. Everything else is private.
"""

from .api import analyze, optimize, optimize_file
from .errors import CharlieError, InputError, SolverError
from .model.inputs import Company, Scenario
from .model.settings import Settings
from .result import Result

__version__ = "0.1.0"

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
