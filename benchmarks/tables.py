"""five tables of 60,000 rows from files to a result folder, beside pandas reading and writing them"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import awfisher as aw
from benchmarks.measure import allocated, best_times, show


def main() -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [folder / f"study{number}.csv" for number in range(5)]
        for file in files:
            ids = [f"ENSG{number:011d}" for number in rng.permutation(62_000)[:60_000]]
            pd.DataFrame(
                {"gene": ids, "log2FoldChange": rng.normal(size=len(ids)), "pvalue": rng.random(len(ids)) ** 2}
            ).to_csv(file, index=False)

        def peer() -> None:
            for file in files:
                pd.read_csv(file).to_csv(folder / "copy.tsv", sep="\t", index=False)

        def ours(threads: int) -> None:
            aw.analyze(files, bootstraps=0, threads=threads).save(folder / "out", report=False)

        jobs = {"pandas": peer, "ours, 1 thread": partial(ours, 1), "ours, 2 threads": partial(ours, 2)}
        times = best_times(list(jobs.values()))
        show(
            ["work", "seconds", "time / pandas", "MB outside Arrow"],
            (
                [work, seconds, seconds / times[0], allocated(job)]
                for (work, job), seconds in zip(jobs.items(), times, strict=True)
            ),
        )
