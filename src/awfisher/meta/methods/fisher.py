"""Fisher's method. The statistic is the product of the p-values."""

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.tails import count_measured, log_gamma_tail


def combine(log_pvalues: Floats) -> Combined:
    n_studies, log_product = count_measured(log_pvalues), np.nansum(log_pvalues, axis=1)
    return Combined(log_product, n_studies, log_gamma_tail(n_studies, -log_product))


METHOD = Method("fisher", "Fisher's method", combine)
