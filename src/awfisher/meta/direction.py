"""The concordant mode, in which opposite effects never add up."""

import math

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method

_LOG_2 = math.log(2)


def combine_block(method: Method, log_pvalues: Floats, effects: Floats | None) -> Combined:
    """Combine as given or, with `effects`, once per direction, keeping the stronger. `doubled` pays for the two."""
    if effects is None:
        return method.combine(log_pvalues)
    towards = log_pvalues - _LOG_2
    # Kept below 0, because a one-sided p-value of exactly 1 would be an infinite normal score.
    against = np.minimum(np.log1p(-np.exp(towards)), -5e-324)
    up, down = (method.combine(np.where(agrees, towards, against)) for agrees in (effects > 0, effects < 0))
    falls = down.log_statistic < up.log_statistic
    return Combined(
        np.where(falls, down.log_statistic, up.log_statistic),
        up.n_studies,
        None if up.log_pvalue is None or down.log_pvalue is None else np.where(falls, down.log_pvalue, up.log_pvalue),
        None if up.weights is None or down.weights is None else np.where(falls[:, None], down.weights, up.weights),
    )


def doubled(log_pvalue: Floats) -> Floats:
    return np.minimum(log_pvalue + _LOG_2, 0.0)
