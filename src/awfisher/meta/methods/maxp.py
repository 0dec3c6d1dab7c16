"""Wilkinson's method. The statistic is the largest p-value."""

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.tails import count_measured


def combine(log_pvalues: Floats) -> Combined:
    n_studies, largest = count_measured(log_pvalues), np.fmax.reduce(log_pvalues, axis=1)
    return Combined(largest, n_studies, n_studies * largest)


METHOD = Method("maxp", "maxP", combine)
