"""ten times the features, samples or replicates of 4 studies, 5,000 features, 20 samples a group and 300 replicates"""

import warnings
from collections.abc import Iterator
from functools import partial

import awfisher as aw
from benchmarks.measure import allocated, best_times, show


def _rows(counts: bool) -> Iterator[list[object]]:
    def job(features: int = 1, samples: int = 1, replicates: int = 1) -> "partial[aw.Analysis]":
        studies = aw.simulate(n_features=5000 * features, n_samples=20 * samples, counts=counts).studies
        return partial(aw.analyze, studies, bootstraps=(20 if counts else 300) * replicates)

    base = job()
    for what in ("features", "samples", "replicates"):
        larger = job(**{what: 10})
        before, after = best_times([base, larger], 1 if counts else 3)
        yield [
            "counts, from 20 replicates" if counts else "intensities",
            what,
            before,
            after,
            after / before,
            allocated(larger) / allocated(base),
        ]


def main() -> None:
    with warnings.catch_warnings(action="ignore", category=aw.AwFisherWarning):
        show(
            ["data", "ten times the", "before, s", "after, s", "time ×", "memory ×"],
            (row for counts in (False, True) for row in _rows(counts)),
        )
