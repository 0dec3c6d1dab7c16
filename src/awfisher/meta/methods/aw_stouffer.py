"""AW-Stouffer: the least of Stouffer's tails over all subsets of the studies."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.search import NORMAL_SCORES, search


def combine(log_pvalues: Floats) -> Combined:
    found = search(np.negative(ndtri_exp(log_pvalues)), NORMAL_SCORES)
    return Combined(log_ndtr(-found.statistic), found.n_studies, weights=found.weights)


METHOD = Method("aw-stouffer", "AW-Stouffer", combine, adaptive=True)
