"""Stouffer's method. The statistic is the tail of the mean normal score, and so its own p-value."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.tails import count_measured


def combine(log_pvalues: Floats) -> Combined:
    n_studies = count_measured(log_pvalues)
    log_tail = log_ndtr(np.nansum(ndtri_exp(log_pvalues), axis=1) / np.sqrt(np.maximum(n_studies, 1)))
    return Combined(log_tail, n_studies, log_tail)


METHOD = Method("stouffer", "Stouffer's method", combine)
