"""Benjamini-Hochberg q-values."""

import numpy as np

from awfisher.core.arrays import Floats


def qvalues(pvalues: Floats, n_tests: int | None = None) -> Floats:
    """NaN is no test. `n_tests` may exceed the p-values given: the others count as 1."""
    tested = int(np.count_nonzero(~np.isnan(pvalues)))
    order = np.argsort(pvalues)[:tested][::-1]
    result = np.full(pvalues.shape, np.nan)
    adjusted = pvalues[order] * (max(n_tests or 0, tested) / np.arange(tested, 0, -1))
    result[order] = np.minimum(np.minimum.accumulate(adjusted), 1.0)
    return result
