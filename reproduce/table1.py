"""accuracy and time of each null distribution with 2 studies, against the closed form (the paper's Table 1)"""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import awfisher as aw
from benchmarks.measure import best_times, show


def _rows(size: int, table: aw.ImportanceTable, small: bool) -> Iterator[list[object]]:
    simulation = aw.simulate("mixed", n_studies=2, n_features=300 if small else 10_000, n_samples=size)
    changed = (simulation.truth["module"] == "DE").to_numpy()
    logs = aw.analyze(simulation.studies, bootstraps=0).log_pvalues.loc[simulation.truth.index]
    statistic = aw.combine(logs, scale="log").log_statistic
    nulls = {
        "closed form": aw.closed_form_logcdf,
        "exact (the default)": aw.null_logcdf,
        "importance table": table.logcdf,
    }
    truth = aw.closed_form_logcdf(statistic, 2) / -np.log(10)
    quartiles = "{:.2f} to {:.1f}".format(*np.quantile(truth[changed], [0.25, 0.75]))

    def error(neglog10: np.ndarray) -> float:
        return float(np.sqrt(np.mean(np.square(neglog10 - truth)[changed])))

    for name, null in nulls.items():
        yield [
            size,
            name,
            quartiles,
            error(null(statistic, 2) / -np.log(10)),
            *best_times([partial(null, statistic, 2)]),
        ]
    for count in (10,) if small else (100, 1000, 10_000):
        start = time.perf_counter()
        results = aw.analyze(simulation.studies, bootstraps=0, permutations=count).results
        found = results["neglog10_pvalue"][simulation.truth.index].to_numpy()
        yield [size, f"{count:,} permutations", quartiles, error(found), time.perf_counter() - start]


def main(output: Path, small: bool) -> None:
    start = time.perf_counter()
    table = aw.importance_table(2, proposal="beta", samples=5000 if small else 10**7)
    print(f"Building the importance table took {time.perf_counter() - start:.0f} s.\n")
    show(
        ["N", "null", "quartiles of −log10 p", "rMSE", "seconds"],
        (row for size in (20, 50) for row in _rows(size, table, small)),
    )
