"""Array types, and the shapes that docstrings use.

N companies, n of them in a basket, R states, S scenarios, E scenario rows in all, m linear limits.
"""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.floating[Any]]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
Mask: TypeAlias = np.ndarray[Any, np.dtype[np.bool]]


def distinct(values: Floats) -> Floats:
    """In ascending order. np.unique would import numpy.ma, which takes longer than a solve."""
    ordered = np.sort(values, axis=None)
    kept: Floats = ordered[np.diff(ordered, prepend=-np.inf) > 0]
    return kept
