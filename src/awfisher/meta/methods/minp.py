"""Tippett's method. The statistic is the least p-value."""

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.tails import count_measured, log_sidak


def combine(log_pvalues: Floats) -> Combined:
    n_studies, least = count_measured(log_pvalues), np.fmin.reduce(log_pvalues, axis=1)
    return Combined(least, n_studies, log_sidak(least, n_studies))


METHOD = Method("minp", "minP", combine)
