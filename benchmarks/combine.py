"""p-values and weights for a million null features, beside scipy's plain Fisher and one np.log of the input"""

import numpy as np
from scipy.stats import combine_pvalues

import awfisher as aw
from benchmarks.measure import allocated, best_times, show


def _row(n_studies: int) -> list[object]:
    pvalues = np.random.default_rng(0).random((1_000_000, n_studies))

    def ours(threads: int) -> object:
        result = aw.combine(pvalues, threads=threads)
        return result.pvalue, result.weights

    jobs = [lambda: combine_pvalues(pvalues, axis=1), lambda: np.log(pvalues), lambda: ours(1), lambda: ours(2)]
    peer, floor, one, two = best_times(jobs, 9)
    return [
        n_studies,
        *(1e3 * seconds for seconds in (peer, floor, one, two)),
        peer / one,
        peer / two,
        two / floor,
        allocated(jobs[0]),
        allocated(jobs[3]),
    ]


def main() -> None:
    header = [
        "studies",
        "scipy, ms",
        "floor, ms",
        "1 thread, ms",
        "2 threads, ms",
        "× scipy, 1",
        "× scipy, 2",
        "2 threads / floor",
        "scipy, MB",
        "ours, MB",
    ]
    show(header, map(_row, (2, 3, 10, 30, 100)))
