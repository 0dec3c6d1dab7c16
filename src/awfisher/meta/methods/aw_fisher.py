"""AW-Fisher (Li and Tseng 2011): the least of Fisher's tails over all subsets of the studies."""

from awfisher.core.arrays import Floats
from awfisher.meta.method import Combined, Method
from awfisher.meta.search import LOG_PVALUES, PVALUES, search


def combine(log_pvalues: Floats) -> Combined:
    found = search(log_pvalues, LOG_PVALUES)
    return Combined(found.statistic, found.n_studies, weights=found.weights)


def combine_plain(pvalues: Floats) -> Combined | None:
    found = search(pvalues, PVALUES)
    return Combined(found.statistic, found.n_studies, weights=found.weights) if found.regular else None


METHOD = Method("aw-fisher", "AW-Fisher", combine, adaptive=True, combine_plain=combine_plain)
