"""The r-th ordered p-value (Song and Tseng 2014). A feature measured in fewer than r studies is not tested."""

import numpy as np

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.tails import count_measured, log_order_cdf


def combine(log_pvalues: Floats, r: int) -> Combined:
    n_studies, rth = count_measured(log_pvalues), np.partition(log_pvalues, r - 1, axis=1)[:, r - 1]
    return Combined(rth, n_studies, log_order_cdf(rth, r, np.maximum(n_studies, r)))


METHOD = Method("rop", "rOP", combine, takes_r=True)
